"""The cheap proofs that a case has no plan."""

from tplan.engine.diagnosis.proofs import QUICK_ARCS, find_causes
from tplan.model.case import Case


def screen(case: Case, most_arcs: float = QUICK_ARCS) -> None:
    """Raise Infeasible if that can be proved without solving. Passing does not show that there is a plan."""
    if findings := find_causes(case, most_arcs):
        from tplan.engine.diagnosis.explanation import explain

        raise explain(case, findings)
