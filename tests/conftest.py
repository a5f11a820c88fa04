import os

import jax.monitoring
import pytest


@pytest.fixture
def compilations():
    """A list that gains an entry whenever XLA is asked to compile."""
    seen = []

    def listen(event, seconds, **details):
        if event.endswith("backend_compile_duration"):
            seen.append(details)

    jax.monitoring.register_event_duration_secs_listener(listen)
    yield seen
    jax.monitoring.unregister_event_duration_listener(listen)


@pytest.fixture(scope="session", autouse=True)
def shared_compilation_cache(tmp_path_factory):
    """Lets the processes of one run share compiled code, and keeps it out of the user's cache."""
    run = tmp_path_factory.getbasetemp()
    run = run.parent if "PYTEST_XDIST_WORKER" in os.environ else run
    os.environ.setdefault("LIFEJAX_CACHE", str(run / "compiled"))
