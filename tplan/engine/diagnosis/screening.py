"""The cheap proofs that a case has no plan."""

from tplan.engine.diagnosis.loads import barred_by_minimum, total_loads
from tplan.engine.diagnosis.reach import unreached
from tplan.engine.exact.kinds import kinds_of
from tplan.errors import Infeasible
from tplan.model.case import Case


def screen(case: Case) -> None:
    """Raise Infeasible if that can be proved without solving. Passing does not show that there is a plan."""
    kinds = kinds_of(case)
    if findings := [*unreached(case, kinds), *total_loads(case, kinds)] or list(barred_by_minimum(case, kinds)):
        raise Infeasible(*(finding.reason for finding in findings))
