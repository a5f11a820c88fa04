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
