import asyncio
import inspect
import shutil

import pytest

import tplan
from tests.support.small_cases import searched
from tplan.files.bundled import bundled_cases


def pytest_pyfunc_call(pyfuncitem):
    """Run a test that is a coroutine."""
    if not inspect.iscoroutinefunction(pyfuncitem.obj):
        return None
    names = inspect.signature(pyfuncitem.obj).parameters
    asyncio.run(pyfuncitem.obj(**{name: pyfuncitem.funcargs[name] for name in names}))
    return True


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """An empty current folder, and a terminal and a store of kept plans that are the test's own."""
    (folder := tmp_path / "home").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setattr("tplan.tui.case.screen.WATCH_SECONDS", 0.05)
    return folder


@pytest.fixture
def hamlet(home):
    """A copy of the bundled case, with its cheapest plan beside it."""
    folder = shutil.copytree(bundled_cases()["hamlet"].parent, home / "village")
    tplan.save_plan(searched(tplan.load(folder))[0].best, folder / "plan.json")
    return folder / "case.toml"


@pytest.fixture(scope="session")
def expansion_plan(tmp_path_factory):
    """Every cell on its nearest of three exchanges, whatever the solvers would do."""
    from tests.tui.driving import nearest_plan

    case = tplan.load("expansion", overrides={"exchange.Centre.max_load": 9000, "exchange.Bridge.max_load": 9000})
    plan = nearest_plan(case, {"Centre": ((13, 13), 0), "Bridge": ((7, 32), 0), "Meadows": ((22, 36), 1)})
    tplan.save_plan(plan, path := tmp_path_factory.mktemp("expansion") / "plan.json")
    return path
