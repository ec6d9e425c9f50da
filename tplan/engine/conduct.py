"""The course of one solve, whatever the method."""

from importlib import import_module

from tplan.engine.diagnosis.screening import screen
from tplan.engine.run import Run


def conduct(run: Run) -> None:
    """Leave the best plan in `run.best`, or raise Infeasible if there is proved to be none."""
    screen(run.case)
    if run.start is not None:
        run.offer(run.start, "start")
    import_module(f"tplan.engine.{run.options.method}.method").search(run)
    if run.best is None:
        from tplan.engine.diagnosis.verdict import settle

        settle(run)
