"""Quick dates by rule of thumb, so that there is a plan while the timing MILP runs. Not part of the thesis."""

import numpy as np

from tplan.engine.thesis.flows import home_stage, shortfalls
from tplan.engine.thesis.scheme import Network, Scheme
from tplan.model.arrays import Bools, Floats, Ints
from tplan.model.design import UNBUILT

MOST_ROUNDS = 60


def first_scheme(network: Network, clashes: Bools) -> Scheme | None:
    """Stage by stage: open the compulsory exchanges, then those needed, then those that pay for themselves at once."""
    case = network.problem.case
    offered = np.array([exchange.offered_from for exchange in case.exchanges])
    due = np.array([case.stages if one.opens_by is None else one.opens_by for one in case.exchanges])
    opens, laid, homed = np.full(len(offered), UNBUILT), network.pairs, []
    barred = clashes[due < case.stages].any(axis=0)
    if (barred & (due < case.stages)).any():
        return None
    for stage in range(case.stages):
        found = _serve(network, stage, (opens != UNBUILT) | (due == stage), (offered <= stage) & ~barred, laid, clashes)
        if found is None:
            return None
        is_open, subscribers = found
        opens[is_open & (opens == UNBUILT)] = stage
        homed.append(subscribers)
        laid = np.maximum(laid, subscribers)
    return Scheme(network, opens, np.array(homed))


def _serve(
    network: Network, stage: int, must: Bools, may: Bools, laid: Ints, clashes: Bools
) -> tuple[Bools, Ints] | None:
    """The exchanges open in one stage, and its homing."""
    price, groups = network.price[stage] + network.line_price[stage, network.exchange], len(network.problem.groups)
    is_open, untried, found = must.copy(), may & ~must, None
    for _ in range(MOST_ROUNDS):
        subscribers = home_stage(network, stage, is_open, laid, price)
        unserved, lacking = shortfalls(network, stage, is_open, subscribers)
        if lacking.any():
            if not lacking[~must].any():
                break
            is_open &= must | (lacking == 0)
            continue
        choices = untried & ~clashes[is_open].any(axis=0)
        if unserved.any():
            need = _need(network, stage, unserved, subscribers, choices)
            more = _cheapest(network, stage, need, price, choices, clashes, below=np.inf)
        else:
            found, added = (is_open.copy(), subscribers), np.maximum(subscribers - laid, 0)
            need = np.bincount(network.group, added, groups).astype(float)
            paying = np.bincount(network.group, added * np.where(added, price, 0), groups) / np.maximum(need, 1)
            more = _cheapest(network, stage, need, price - paying[network.group], choices, clashes, below=0)
        if not more:
            break
        is_open[more], untried[more] = True, False
    return found


def _need(network: Network, stage: int, unserved: Ints, subscribers: Ints, choices: Bools) -> Floats:
    """[group]: the unserved or, if nothing on offer reaches them, as many from the full exchanges that do."""
    reaching = np.isfinite(network.price[stage]) & (unserved[network.group] > 0)
    if choices[network.exchange[reaching]].any():
        return unserved.astype(float)
    relieved = subscribers * np.isin(network.exchange, network.exchange[reaching])
    return np.bincount(network.group, relieved, len(unserved)) * (unserved.sum() / (relieved.sum() or 1))


def _cheapest(
    network: Network, stage: int, need: Floats, price: Floats, choices: Bools, clashes: Bools, below: float
) -> list[int]:
    """Exchanges one by one, the least cost for each subscriber first, while that is below a figure."""
    # Each exchange's arcs side by side, cheapest first.
    arcs = np.flatnonzero(np.isfinite(price) & choices[network.exchange] & (need[network.group] > 0))
    arcs = arcs[np.lexsort((price[arcs], network.exchange[arcs]))]
    group, exchange, price = network.group[arcs], network.exchange[arcs], price[arcs]
    first = np.searchsorted(exchange, exchange)

    def running(values: Floats) -> Floats:
        total = values.cumsum()
        return total - (total - values)[first]

    chosen: list[int] = []
    while True:
        wanted = need[group] * choices[exchange]
        taken = np.clip(network.problem.max_load[stage, exchange] - (running(wanted) - wanted), 0, wanted)
        useful = np.flatnonzero(taken > 1e-6)
        # If an exchange opened for its groups up to this one.
        each = (network.opening_price[stage, exchange] + running(taken * price))[useful] / running(taken)[useful]
        if not each.min(initial=np.inf) < below:
            return chosen
        chosen.append(best := int(exchange[useful[each.argmin()]]))
        choices = choices & ~clashes[best] & (np.arange(len(choices)) != best)
        need[group[exchange == best]] -= taken[exchange == best]
