"""Quick dates by rule of thumb, so that there is a plan while the timing MILP runs. Not part of the thesis."""

import numpy as np

from tplan.engine.thesis.flows import home_stage, shortfalls
from tplan.engine.thesis.scheme import Network, Scheme, open_by_stage
from tplan.model.arrays import Bools, Floats, Ints
from tplan.model.design import UNBUILT

MOST_ROUNDS = 60


def first_scheme(network: Network, clashes: Bools) -> Scheme | None:
    """Stage by stage, open the compulsory exchanges and then those that serve the unserved most cheaply."""
    case = network.problem.case
    offered = np.array([exchange.offered_from for exchange in case.exchanges])
    due = np.array([case.stages if one.opens_by is None else one.opens_by for one in case.exchanges])
    opens, laid, homed = np.full(len(offered), UNBUILT), network.pairs, []
    barred = clashes[due < case.stages].any(axis=0)
    if (barred & (due < case.stages)).any():
        return None
    for stage in range(case.stages):
        opens[(opens == UNBUILT) & (due == stage)] = stage
        price = network.price[stage] + network.line_price[stage, network.exchange]
        dropped = np.zeros(len(opens), bool)
        for _ in range(MOST_ROUNDS):
            is_open = open_by_stage(opens, case.stages)[stage]
            subscribers = home_stage(network, stage, is_open, laid, price)
            unserved, lacking = shortfalls(network, stage, is_open, subscribers)
            if (starved := (lacking > 0) & (opens == stage) & (due > stage)).any():
                opens[starved], dropped[starved] = UNBUILT, True
            elif lacking.any():
                return None
            elif not unserved.any():
                break
            else:
                choices = (opens == UNBUILT) & (offered <= stage) & ~dropped & ~barred & ~clashes[is_open].any(axis=0)
                if not (more := _openings(network, stage, unserved, subscribers, choices, clashes)):
                    return None
                opens[more] = stage
        else:
            return None
        homed.append(subscribers)
        laid = np.maximum(laid, subscribers)
    return Scheme(network, opens, np.array(homed))


def _openings(
    network: Network, stage: int, unserved: Ints, subscribers: Ints, choices: Bools, clashes: Bools
) -> list[int]:
    problem, choices = network.problem, choices.copy()
    usable = np.isfinite(network.price[stage])
    need: Floats = unserved.astype(float)
    if not (usable & choices[network.exchange] & (need[network.group] > 0)).any():
        # Nothing on offer reaches them, so relieve the full exchanges that do.
        full = np.isin(network.exchange, network.exchange[usable & (need[network.group] > 0)])
        need = np.bincount(network.group, subscribers * full, len(need)).astype(float)
        need *= unserved.sum() / (need.sum() or 1)
    pair_price, chosen = np.where(usable, network.price[stage], 0), []
    while True:
        wanted = need[network.group] * (usable & choices[network.exchange])
        near = np.bincount(network.exchange, wanted, len(choices))
        served = np.minimum(near, problem.max_load[stage])
        if not len(useful := np.flatnonzero(served > 1e-9)):
            return chosen
        lines = np.bincount(network.exchange, wanted * pair_price, len(choices))[useful] / near[useful]
        each = network.opening_price[stage, useful] / served[useful] + network.line_price[stage, useful] + lines
        best = int(useful[each.argmin()])
        chosen.append(best)
        choices &= ~clashes[best]
        choices[best] = False
        arcs = np.flatnonzero((network.exchange == best) & (wanted > 0))
        arcs = arcs[np.argsort(pair_price[arcs], kind="stable")]
        need[network.group[arcs]] = np.clip(wanted[arcs].cumsum() - problem.max_load[stage, best], 0, wanted[arcs])
