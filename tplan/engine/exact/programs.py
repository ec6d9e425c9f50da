"""The two programs of a case, and their sizes."""

from dataclasses import replace

import numpy as np

from tplan.engine.exact.formulation import Formulation
from tplan.engine.exact.trunks import add_trunk_reach, add_trunks, always_trunked, trunk_reach_matters, trunk_variables
from tplan.model import Case
from tplan.model.kinds import kinds_of

# A term that keeps two sites apart weighs on the solver about so much less than a variable.
TERMS_PER_VARIABLE = 20


def relaxed_program(case: Case, whole: bool, restricted: bool = False) -> Formulation:
    """Its optimum is a bound on the case. `restricted` gives that up, and always keeps to trunk reach."""
    model = Formulation(case, exact=False, whole=whole)
    if case.traffic and trunk_reach_matters(case):
        add_trunk_reach(model, case.traffic, always_trunked(case, case.traffic) | restricted)
    return model


def exact_program(case: Case) -> Formulation:
    model = Formulation(case, exact=True)
    if case.traffic and len(case.exchanges) > 1:
        add_trunks(model, case.traffic)
    return model


def feasibility_program(case: Case) -> Formulation:
    """Exactly the plans of the case, all free. Trunks are counted only where their number decides what is allowed."""
    free = without_prices(case)
    if _trunk_counts_matter(case):
        return exact_program(free)
    model = Formulation(free, exact=True)
    if case.traffic and trunk_reach_matters(case):
        add_trunk_reach(model, case.traffic, np.ones(case.stages, bool))
    return model


def _trunk_counts_matter(case: Case) -> bool:
    """They are paid from a budget. And beyond trunk reach, a route can be left without a trunk, or use those it has."""
    if case.traffic is not None and case.budget is not None:
        return True
    if case.traffic is None or not trunk_reach_matters(case):
        return False
    return bool(case.traffic.existing_trunks) or not always_trunked(case, case.traffic)[case.demand.any(axis=1)].all()


def without_prices(case: Case) -> Case:
    """The same plans, all free: for when any plan is enough."""
    return replace(case, discount=np.zeros(case.stages))


def relaxed_size(case: Case) -> int:
    candidates = sum(len(kind.exchange.area) for kind in kinds_of(case))
    reach = trunk_reach_matters(case) * case.stages * candidates**2 // TERMS_PER_VARIABLE
    return _homing_size(case, candidates) + reach


def exact_size(case: Case) -> int:
    candidates = sum(len(exchange.area) for exchange in case.exchanges)
    cables = case.stages * candidates**2 // TERMS_PER_VARIABLE if case.traffic else 0
    return _homing_size(case, candidates) + trunk_variables(case) + cables


def feasibility_size(case: Case) -> int:
    return exact_size(case) - (0 if _trunk_counts_matter(case) else trunk_variables(case))


def _homing_size(case: Case, candidates: int) -> int:
    return candidates * (len(case.inhabited) + 2) * (2 * case.stages - 1)
