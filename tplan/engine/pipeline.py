"""The steps of one solve, whatever the method."""

from importlib import import_module

from tplan.engine.infeasibility.precheck import precheck
from tplan.engine.run import ProvedInfeasible, Run


def run_pipeline(run: Run) -> None:
    """Leave the best plan in `run.best`, or raise Infeasible if there is proved to be none."""
    with run.logging_warnings():
        try:
            precheck(run.case)
            if run.start is not None:
                run.submit(run.start, "start")
            import_module(f"tplan.engine.{run.options.method}.method").search(run)
            if run.best is None:
                from tplan.engine.infeasibility.verdict import decide_feasibility

                decide_feasibility(run)
        except ProvedInfeasible:
            from tplan.engine.infeasibility.explanation import explain

            raise explain(run.case) from None
