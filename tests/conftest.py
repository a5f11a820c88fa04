import os

import jax.monitoring
import pytest

QUICK = (
    "tests/engine/test_datasets.py",
    "tests/engine/test_fit.py",
    "tests/engine/test_sample.py",
    "tests/files/test_read_meaning.py",
    "tests/files/test_read_text.py",
    "tests/studies/test_study_streams.py",
    "tests/test_package.py::test_every_export_loads",
    "tests/test_package.py::test_imports_run_one_way",
)
"""The files and tests that ``-m quick`` runs, beside those that bear the mark themselves."""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(QUICK):
            item.add_marker(pytest.mark.quick)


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
