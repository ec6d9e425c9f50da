import pytest

from tplan.engine.auto import jobs
from tplan.engine.options import Options
from tplan.engine.progress import PROBLEMS
from tplan.engine.run import Run


@pytest.fixture
def searched(monkeypatch):
    """The search and its bound alone, in this process: never the exact route, however small the case."""

    def run_on(case, work=0.3, start=None, events=None, **options):
        monkeypatch.setattr(jobs, "usual_seconds", lambda instance: work)
        events = [] if events is None else events
        run = Run(case, Options(**options), events.append, start)
        with run.logging_warnings():
            jobs.search_and_bound(run)
        # A bound above a plan is withdrawn, which would otherwise pass for a valid one.
        assert [event for event in events if getattr(event, "step", None) in PROBLEMS] == []
        return run

    return run_on
