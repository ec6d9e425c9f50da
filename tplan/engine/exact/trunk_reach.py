"""Trunk reach without the trunks: two exchanges that no trunk can join may not both have subscribers."""

import numpy as np

from tplan.engine.exact.formulation import Formulation
from tplan.engine.exact.trunks import interest_in_use
from tplan.model.arrays import Bools
from tplan.model.case import Case, Traffic
from tplan.model.geometry import Grid
from tplan.model.routes import existing_trunks, trunks_for


def trunk_reach_matters(case: Case) -> bool:
    if case.traffic is None or len(case.exchanges) < 2:
        return False
    if np.isfinite(case.traffic.cable.reach_km):
        return True
    if isinstance(case.geometry, Grid):
        return bool(case.geometry.pieces.max() > 1)
    return bool(np.isinf(case.geometry.km[:, case.geometry.sites]).any())


def always_trunked(case: Case, traffic: Traffic) -> Bools:
    """[stage]: whether any two exchanges with subscribers, however few, need a trunk each way."""
    in_use = [interest_in_use(case, traffic, stage) for stage in range(case.stages)]
    return trunks_for(traffic, np.array([interest.min() if interest.size else 0 for interest in in_use])) > 0


def add_trunk_reach(model: Formulation, traffic: Traffic, stages: Bools) -> None:
    """No plan is lost if the stages are `always_trunked`. Routes with existing trunks are left free."""
    program, slots = model.program, model.slots
    held = existing_trunks(traffic, [kind.exchange.name for kind in slots.kinds])[np.ix_(slots.kind, slots.kind)]
    apart = np.isinf(traffic.cable.price(0, slots.km_to(slots.site).T)) & (held == 0)
    # A lone exchange stands on one site only, and needs no trunk to itself.
    apart &= (slots.kind[:, None] != slots.kind) | (slots.count > 1)
    np.fill_diagonal(apart, False)
    first, second = np.nonzero(apart | apart.T)
    pairings, pairing = np.unique(first * len(slots.kinds) + slots.kind[second], return_inverse=True)
    slot, rivals = np.divmod(pairings, len(slots.kinds))
    count = np.array([kind.count for kind in slots.kinds])[rivals]
    for stage in np.flatnonzero(stages):
        zero = np.zeros(len(slots.site))
        busy = program.variables(zero, high=1, integer=True)
        only_if_open, only_if_busy = program.rows(high=zero), program.rows(high=zero)
        program.terms(only_if_open, busy)
        program.terms(only_if_open, model.open[stage], -1)
        program.terms(only_if_busy, model.load[stage])
        program.terms(only_if_busy, busy, -model.most[stage] * slots.count)
        alone = program.rows(high=count)
        program.terms(alone, busy[slot], count)
        program.terms(alone[pairing], busy[second])
