"""A facility's side of the assignment: its terms, and the price that it asks at a given load.

Load limits are met by the method of multipliers (Hestenes, 1969). With multiplier u and penalty weight w, the
price at load q is the p that maximises p * q - profit(p) - (p - u)^2 / 2w. That is the marginal cost between the
limits, and u + w * (q - limit) at and beyond them. Setting u to the price, again and again, meets the limits.
"""

from tplan.engine.auto import params
from tplan.engine.auto.assignment import state as st
from tplan.engine.auto.assignment.journal import enqueue
from tplan.engine.auto.assignment.state import CLOSED, EMPTY, LOAD, MULTIPLIER, TRUNK, WEIGHT, Facilities, State
from tplan.engine.auto.costs import HOLDING, INSTALLED, MAX_LOAD, MIN_LOAD, PRICE, UNIT, profit, set_load_prices
from tplan.jit import inlined, routine
from tplan.model import Floats


@inlined
def bit(j: int) -> int:
    return 1 << (j & 63)


@inlined
def weight_of(state: State, row: int, stage: int) -> float:
    """The load that one unit of the row puts on its exchange."""
    return state.whole.weight[row, stage] if len(state.whole.weight) else 1.0


@inlined
def growth_cost(state: State, row: int, stage: int, pair: float) -> float:
    """What one unit of a whole place pays for further pairs, if it stays with its exchange."""
    if not len(state.whole.weight):
        return 0.0
    return state.whole.growth[row, stage] * min(pair, state.left_out[st.GROWTH_LIMIT, stage])


@inlined
def is_too_large(state: State, row: int, j: int, stage: int) -> bool:
    if not len(state.whole.weight):
        return False
    return state.whole.largest[row, stage] > state.facilities.terms[j, stage, MAX_LOAD]


@inlined
def price_at(terms: Floats, j: int, stage: int, load: float) -> float:
    multiplier, weight, unit = terms[j, stage, MULTIPLIER], terms[j, stage, WEIGHT], terms[j, stage, UNIT]
    at_installed = multiplier + weight * (load - terms[j, stage, INSTALLED])
    marginal = min(max(at_installed, unit), unit + terms[j, stage, HOLDING])
    under = multiplier + weight * (load - terms[j, stage, MIN_LOAD])
    return max(multiplier + weight * (load - terms[j, stage, MAX_LOAD]), min(under, marginal))


@inlined
def dual_share(facilities: Facilities, j: int) -> float:
    share = facilities.fixed[j]
    for stage in range(facilities.opens[j], facilities.quoted.shape[1]):
        share -= profit(facilities.terms, j, stage, facilities.quoted[j, stage])
    return share


@inlined
def cost_share(facilities: Facilities, j: int) -> float:
    """The facility's cost, with any load beyond its limits charged at its price."""
    share = facilities.fixed[j]
    for stage in range(facilities.opens[j], facilities.quoted.shape[1]):
        price = facilities.terms[j, stage, PRICE]
        share += price * facilities.terms[j, stage, LOAD] - profit(facilities.terms, j, stage, price)
    return share


@inlined
def capacity_penalty(facilities: Facilities, j: int) -> float:
    """The augmented Lagrangian's quadratic term; 0 when the facility's loads are within its limits."""
    penalty = 0.0
    for stage in range(facilities.opens[j], facilities.quoted.shape[1]):
        excess = facilities.terms[j, stage, PRICE] - facilities.terms[j, stage, MULTIPLIER]
        penalty += excess * excess / facilities.terms[j, stage, WEIGHT]
    return penalty


@routine
def set_facility(state: State, j: int, candidate: int, opens: int, surcharge: Floats) -> None:
    """Open a candidate at a facility, at a surcharge on its marginal cost; or close the facility."""
    of, facilities, terms, stages = state.terms_of, state.facilities, state.facilities.terms, len(surcharge)
    facilities.candidate[j], facilities.opens[j] = candidate, stages if candidate == EMPTY else opens
    facilities.fixed[j] = 0
    for stage in range(stages):
        facilities.quoted[j, stage] = terms[j, stage, MULTIPLIER] = terms[j, stage, PRICE] = CLOSED
        terms[j, stage, WEIGHT] = terms[j, stage, HOLDING] = terms[j, stage, st.VIOLATION] = 0
    if candidate == EMPTY:
        return
    kind, facilities.fixed[j] = of.kind[candidate], of.opening[candidate, opens]
    set_load_prices(terms, j, of.line[candidate], of.peak[opens], opens)
    for stage in range(opens, stages):
        least, most, holding = of.min_load[kind, stage], of.max_load[kind, stage], terms[j, stage, HOLDING]
        terms[j, stage, MIN_LOAD], terms[j, stage, MAX_LOAD] = least, most
        terms[j, stage, INSTALLED] = min(max(of.installed[kind], least), most)
        # A price that rises makes holding negative, which is convex only if it applies to the whole load.
        terms[j, stage, UNIT], terms[j, stage, HOLDING] = terms[j, stage, TRUNK] + min(holding, 0.0), max(holding, 0.0)
        facilities.fixed[j] += max(holding, 0.0) * max(least - of.installed[kind], 0.0)
        size = min(max(most, params.LOAD_SCALE[0] * of.typical_load), params.LOAD_SCALE[1] * of.typical_load)
        weight = params.PENALTY_WEIGHT * state.totals[0].typical_price * of.discount[stage] / size
        terms[j, stage, WEIGHT] = terms[j, stage, st.LEAST_WEIGHT] = weight
        price = terms[j, stage, TRUNK] + holding + surcharge[stage]
        facilities.quoted[j, stage] = terms[j, stage, MULTIPLIER] = terms[j, stage, PRICE] = price


@routine
def link(state: State, j: int, candidate: int) -> None:
    """Add the facility to the rows that its site has arcs to."""
    near, arcs, site = state.near, state.arcs, state.terms_of.site[candidate]
    for arc in range(arcs.start[site], arcs.start[site + 1]):
        row = arcs.row[arc]
        count = near.size[row]
        if count < near.facility.shape[1]:
            near.facility[row, count], near.arc[row, count], near.size[row] = j, arc, count + 1
    state.totals[0].work += params.WORK_LINK * (arcs.start[site + 1] - arcs.start[site])


@routine
def unlink(state: State, j: int, candidate: int) -> None:
    """Withdraw the facility, and queue the rows that were counting on it."""
    near, arcs, site = state.near, state.arcs, state.terms_of.site[candidate]
    for arc in range(arcs.start[site], arcs.start[site + 1]):
        row = arcs.row[arc]
        last = near.size[row] - 1
        for position in range(last, -1, -1):
            if near.facility[row, position] == j:
                near.facility[row, position], near.arc[row, position] = near.facility[row, last], near.arc[row, last]
                near.size[row] = last
                break
        if state.choices.used[row] & bit(j):
            enqueue(state, row)
    state.totals[0].work += params.WORK_UNLINK * (arcs.start[site + 1] - arcs.start[site])
