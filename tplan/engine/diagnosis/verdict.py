"""The last word on a case for which a method found nothing."""

from tplan.engine.diagnosis.screening import screen
from tplan.engine.run import Run


def settle(run: Run) -> None:
    """Offer some valid design, or raise Infeasible, or return having done neither."""
    screen(run.case)
