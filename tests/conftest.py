import gc
import os

import hypothesis
import pytest

import retakt

gc.set_threshold(20_000, 20, 50)  # As in the services. The engine makes many small objects, and few circles.
pytest.register_assert_rewrite("tests.support", "tests.stateful")
pytest_plugins = ["tests.support.fixtures", "tests.support.browser", "tests.support.scheduling"]

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("RETAKT_TEST_EXAMPLES", 100)),
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _compiled_search():
    """Compile once, before any test starts a process that would compile too."""
    retakt.warm_up()


@pytest.hookimpl(tryfirst=True)  # Before any fixture starts a service.
def pytest_runtest_setup(item):
    from tests.support.processes import Process  # Not at the top, where its assertions would not be rewritten.

    long = item.get_closest_marker("only_in_test_all")
    Process.may_fork = not long or long.kwargs.get("forks", False)
