"""Quick dates by rule of thumb, so that there is a plan while the timing MILP runs. Not part of the thesis."""

import numpy as np

from tplan.engine.thesis.flows import home_stage, shortfalls
from tplan.engine.thesis.scheme import Connections, Scheme
from tplan.model import UNBUILT, Bools, Floats, Ints

MOST_ROUNDS = 60


def first_scheme(connections: Connections, conflicts: Bools) -> Scheme | None:
    """Stage by stage: open the compulsory exchanges, then those needed, then those that pay for themselves at once."""
    case = connections.grouped.case
    offered = np.array([exchange.offered_from for exchange in case.exchanges])
    due = np.array([case.stages if one.opens_by is None else one.opens_by for one in case.exchanges])
    opens, laid, homed = np.full(len(offered), UNBUILT), connections.pairs, []
    barred = conflicts[due < case.stages].any(axis=0)
    if (barred & (due < case.stages)).any():
        return None
    for stage in range(case.stages):
        must, may = (opens != UNBUILT) | (due == stage), (offered <= stage) & ~barred
        found = _serve(connections, stage, must, may, laid, conflicts)
        if found is None:
            return None
        is_open, subscribers = found
        opens[is_open & (opens == UNBUILT)] = stage
        homed.append(subscribers)
        laid = np.maximum(laid, subscribers)
    return Scheme(connections, opens, np.array(homed))


def _serve(
    connections: Connections, stage: int, must: Bools, may: Bools, laid: Ints, conflicts: Bools
) -> tuple[Bools, Ints] | None:
    """The exchanges open in one stage, and its homing."""
    price = connections.price[stage] + connections.line_price[stage, connections.exchange]
    groups = len(connections.grouped.groups)
    is_open, untried, found = must.copy(), may & ~must, None
    for _ in range(MOST_ROUNDS):
        subscribers = home_stage(connections, stage, is_open, laid, price)
        unserved, lacking = shortfalls(connections, stage, is_open, subscribers)
        if lacking.any():
            if not lacking[~must].any():
                break
            is_open &= must | (lacking == 0)
            continue
        choices = untried & ~conflicts[is_open].any(axis=0)
        if unserved.any():
            need = _need(connections, stage, unserved, subscribers, choices)
            more = _cheapest(connections, stage, need, price, choices, conflicts, below=np.inf)
        else:
            found, added = (is_open.copy(), subscribers), np.maximum(subscribers - laid, 0)
            need = np.bincount(connections.group, added, groups).astype(float)
            paying = np.bincount(connections.group, added * np.where(added, price, 0), groups) / np.maximum(need, 1)
            more = _cheapest(connections, stage, need, price - paying[connections.group], choices, conflicts, below=0)
        if not more:
            break
        is_open[more], untried[more] = True, False
    return found


def _need(connections: Connections, stage: int, unserved: Ints, subscribers: Ints, choices: Bools) -> Floats:
    """[group]: the unserved or, if no candidate reaches them, as many from the full exchanges that do."""
    reaching = np.isfinite(connections.price[stage]) & (unserved[connections.group] > 0)
    if choices[connections.exchange[reaching]].any():
        return unserved.astype(float)
    relieved = subscribers * np.isin(connections.exchange, connections.exchange[reaching])
    return np.bincount(connections.group, relieved, len(unserved)) * (unserved.sum() / (relieved.sum() or 1))


def _cheapest(
    connections: Connections, stage: int, need: Floats, price: Floats, choices: Bools, conflicts: Bools, below: float
) -> list[int]:
    """Exchanges one by one, the least cost for each subscriber first, while that is below a figure."""
    # Each exchange's arcs side by side, cheapest first.
    arcs = np.flatnonzero(np.isfinite(price) & choices[connections.exchange] & (need[connections.group] > 0))
    arcs = arcs[np.lexsort((price[arcs], connections.exchange[arcs]))]
    group, exchange, price = connections.group[arcs], connections.exchange[arcs], price[arcs]
    first = np.searchsorted(exchange, exchange)

    def running(values: Floats) -> Floats:
        total = values.cumsum()
        return total - (total - values)[first]

    chosen: list[int] = []
    while True:
        wanted = need[group] * choices[exchange]
        taken = np.clip(connections.grouped.max_load[stage, exchange] - (running(wanted) - wanted), 0, wanted)
        useful = np.flatnonzero(taken > 1e-6)
        # If an exchange opened for its groups up to this one.
        each = (connections.opening_price[stage, exchange] + running(taken * price))[useful] / running(taken)[useful]
        if not each.min(initial=np.inf) < below:
            return chosen
        chosen.append(best := int(exchange[useful[each.argmin()]]))
        choices = choices & ~conflicts[best] & (np.arange(len(choices)) != best)
        need[group[exchange == best]] -= taken[exchange == best]
