import os

import pytest
from hypothesis import HealthCheck, settings

from tplan.engine.worker.process import QUICK_COMPILE

# Tests that solve in this process then compile as a worker does.
os.environ.update(QUICK_COMPILE)

settings.register_profile(
    "seeded", max_examples=60, derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")

COMPILING = (
    "tests/engine/auto/",
    "tests/engine/test_another_geometry",
    "tests/engine/test_limits",
    "tests/engine/test_run",
    "tests/engine/test_first_run",
    "tests/test_cases",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One process takes the tests that need the compiled solver, so that it is compiled only once."""
    for item in items:
        if item.nodeid.startswith(COMPILING):
            item.add_marker(pytest.mark.xdist_group("compiled"))
