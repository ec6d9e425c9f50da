import pytest

from tplan.engine.auto import heuristic
from tplan.engine.options import Options
from tplan.engine.run import Run


@pytest.fixture
def searched(monkeypatch):
    """The search and its bound alone, in this process: never the exact route, however small the case."""

    def run_on(case, work=0.3, start=None, events=None, **options):
        monkeypatch.setattr(heuristic, "_usual_seconds", lambda problem: work)
        run = Run(case, Options(**options), ([] if events is None else events).append, start)
        heuristic.search_and_bound(run)
        return run

    return run_on
