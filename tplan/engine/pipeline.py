"""The steps of one solve, whatever the method."""

from importlib import import_module

from tplan.engine.infeasibility.precheck import precheck
from tplan.engine.infeasibility.precheck.budget import shortage
from tplan.engine.options import Options
from tplan.engine.progress import Progress
from tplan.engine.run import ProvedInfeasible, Run

STAND_IN_SECONDS = 20  # by then the compiling is nearly over


def run_pipeline(run: Run) -> None:
    """Leave the best plan in `run.best`, or raise Infeasible if there is proved to be none."""
    with run.logging_warnings():
        try:
            run.working(0, "checking the case")
            precheck(run.case)
            if run.start is not None:
                run.submit(run.start, "start")
            import_module(f"tplan.engine.{run.options.method}.method").search(run)
            if run.best is None:
                from tplan.engine.infeasibility.verdict import decide_feasibility

                decide_feasibility(run)
        except ProvedInfeasible as proof:
            from tplan.engine.infeasibility.explanation import explain

            found = [shortage(run.case, *proof.least_spending, from_the_start=True)] if proof.least_spending else []
            raise explain(run.case, found) from None


def stand_in(run: Run) -> None:
    """While another process compiles the solver: find a first plan by the 1981 method, and then share the compiling."""
    from tplan.engine.thesis.method import search

    def forward(event: object) -> None:
        if isinstance(event, Progress) and event.plan is not None:
            run.consider(event.plan, "interim")
            first.stopping.set()

    if not run.case.roll_out_keys:
        search(first := Run(run.case, Options("thesis", STAND_IN_SECONDS, seed=run.options.seed), forward))
    if run.threads > 1:
        import_module("tplan.engine.auto.precompile").compile_annealing(run.case)
