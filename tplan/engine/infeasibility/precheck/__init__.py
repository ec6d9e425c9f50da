"""Proofs that a case has no plan that need no search, plainest first. Finding none does not show that it has one."""

from tplan.engine.infeasibility.findings import Finding
from tplan.engine.infeasibility.precheck.budget import over_budget
from tplan.engine.infeasibility.precheck.districts import Districts
from tplan.engine.infeasibility.precheck.loads import total_loads
from tplan.engine.infeasibility.precheck.reach import unreached
from tplan.engine.infeasibility.precheck.trunks import unjoinable
from tplan.engine.infeasibility.precheck.unsplit import too_large
from tplan.model import Case
from tplan.model.kinds import Kind, kinds_of

QUICK_ARCS = 200_000  # before every solve, so it must be quick
THOROUGH_ARCS = 4_000_000  # once a method has found no plan


def precheck(case: Case, most_arcs: float = QUICK_ARCS) -> None:
    """Raise Infeasible if one of the proofs holds."""
    if findings := find_causes(case, most_arcs):
        from tplan.engine.infeasibility.explanation import explain

        raise explain(case, findings)


def find_causes(case: Case, most_arcs: float = QUICK_ARCS) -> list[Finding]:
    kinds = kinds_of(case)
    if case.unserved_cost is not None:
        return _causes_when_some_may_be_left_out(case, kinds, most_arcs)
    plain = [*unreached(case, kinds), *total_loads(case, kinds)]
    if plain or not kinds:
        return plain
    found = list(too_large(case, kinds)) or Districts(case, kinds, most_arcs).findings()
    return found or list(unjoinable(case, kinds)) or list(over_budget(case, kinds))


def _causes_when_some_may_be_left_out(case: Case, kinds: list[Kind], most_arcs: float) -> list[Finding]:
    """Only exchanges that must be built can then be at fault."""
    found = list(total_loads(case, kinds))
    if not found and any((kind.compulsory * kind.least).any() for kind in kinds):
        found = Districts(case, kinds, most_arcs).under_minimum()
    return found or list(over_budget(case, kinds))
