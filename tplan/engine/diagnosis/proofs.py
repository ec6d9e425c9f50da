"""The proofs that need no solver, plainest first."""

from tplan.engine.diagnosis.districts import Districts
from tplan.engine.diagnosis.findings import Finding
from tplan.engine.diagnosis.joining import unjoinable
from tplan.engine.diagnosis.loads import total_loads
from tplan.engine.diagnosis.reach import unreached
from tplan.engine.exact.kinds import kinds_of
from tplan.model.case import Case

QUICK_ARCS = 200_000
THOROUGH_ARCS = 4_000_000


def find_causes(case: Case, most_arcs: float) -> list[Finding]:
    kinds = kinds_of(case)
    plain = [*unreached(case, kinds), *total_loads(case, kinds)]
    if plain or not kinds:
        return plain
    return Districts(case, kinds, most_arcs).findings() or list(unjoinable(case, kinds))
