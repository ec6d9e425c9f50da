"""An exchange's side of the homing: its terms, and the price it asks at a given load.

The price is that of an augmented Lagrangian: the true marginal cost between the load limits, and a
spring about CENTRE at and beyond them. Moving CENTRE to the price, again and again, meets the limits.
"""

from tplan.engine.auto.jit import inlined, routine
from tplan.engine.auto.search.journal import enqueue
from tplan.engine.auto.search.state import (
    BASE,
    CENTRE,
    CLOSED,
    EMPTY,
    FREE,
    HIGH,
    HOLD,
    LOAD,
    LOW,
    MISFIT,
    PRICE,
    SOFTEST,
    STIFFNESS,
    TRUNK,
    Slots,
    State,
)
from tplan.model.arrays import Floats


@inlined
def bit(slot: int) -> int:
    return 1 << (slot & 63)


@inlined
def price_at(terms: Floats, slot: int, stage: int, load: float) -> float:
    centre, stiffness, base = terms[slot, stage, CENTRE], terms[slot, stage, STIFFNESS], terms[slot, stage, BASE]
    marginal = min(max(centre + stiffness * (load - terms[slot, stage, FREE]), base), base + terms[slot, stage, HOLD])
    under, over = (
        centre + stiffness * (load - terms[slot, stage, LOW]),
        centre + stiffness * (load - terms[slot, stage, HIGH]),
    )
    return max(over, min(under, marginal))


@inlined
def profit(terms: Floats, slot: int, stage: int, price: float) -> float:
    """The most the exchange could gain by selling its room at this price."""
    margin, free = price - terms[slot, stage, BASE], terms[slot, stage, FREE]
    when_full = margin * terms[slot, stage, HIGH] - terms[slot, stage, HOLD] * (terms[slot, stage, HIGH] - free)
    return max(margin * terms[slot, stage, LOW], margin * free, when_full)


@inlined
def dual_share(slots: Slots, slot: int) -> float:
    share = slots.fixed[slot]
    for stage in range(slots.opens[slot], slots.quoted.shape[1]):
        share -= profit(slots.terms, slot, stage, slots.quoted[slot, stage])
    return share


@inlined
def cost_share(slots: Slots, slot: int) -> float:
    """The slot's cost, with any load beyond its limits charged at its price."""
    share = slots.fixed[slot]
    for stage in range(slots.opens[slot], slots.quoted.shape[1]):
        price = slots.terms[slot, stage, PRICE]
        share += price * slots.terms[slot, stage, LOAD] - profit(slots.terms, slot, stage, price)
    return share


@inlined
def strain(slots: Slots, slot: int) -> float:
    """The energy in the slot's springs: nothing once its limits are met."""
    energy = 0.0
    for stage in range(slots.opens[slot], slots.quoted.shape[1]):
        stretch = slots.terms[slot, stage, PRICE] - slots.terms[slot, stage, CENTRE]
        energy += stretch * stretch / slots.terms[slot, stage, STIFFNESS]
    return energy


@routine
def furnish(state: State, slot: int, option: int, opens: int, surcharge: Floats) -> None:
    """Give a slot an option's terms, or none, and start it at a surcharge on its marginal cost."""
    catalogue, slots, terms, totals = state.catalogue, state.slots, state.slots.terms, state.totals[0]
    stages = terms.shape[1]
    slots.option[slot], slots.opens[slot] = option, stages if option == EMPTY else opens
    slots.fixed[slot] = 0
    for stage in range(stages):
        slots.quoted[slot, stage] = terms[slot, stage, CENTRE] = terms[slot, stage, PRICE] = CLOSED
        terms[slot, stage, STIFFNESS] = terms[slot, stage, HOLD] = terms[slot, stage, MISFIT] = 0
    if option == EMPTY:
        return
    kind = catalogue.kind[option]
    slots.fixed[slot] = catalogue.opening[option, opens]
    # Buying a line early costs the fall in its price, for every stage that the load has been as high.
    for stage in range(opens, stages):
        later = catalogue.line[option, stage + 1] if stage + 1 < stages else 0.0
        terms[slot, catalogue.peak[opens, stage], HOLD] += catalogue.line[option, stage] - later
    for stage in range(opens, stages):
        low, high, hold = catalogue.low[kind, stage], catalogue.high[kind, stage], terms[slot, stage, HOLD]
        terms[slot, stage, LOW], terms[slot, stage, HIGH] = low, high
        terms[slot, stage, FREE] = min(max(catalogue.installed[kind], low), high)
        terms[slot, stage, BASE] = terms[slot, stage, TRUNK] + min(hold, 0.0)
        terms[slot, stage, HOLD] = max(hold, 0.0)
        slots.fixed[slot] += max(hold, 0.0) * max(low - catalogue.installed[kind], 0.0)
        size = min(max(high, 0.2 * catalogue.typical_load), 2 * catalogue.typical_load)
        stiffness = totals.stiffness * totals.price_scale * catalogue.discount[stage] / size
        terms[slot, stage, STIFFNESS] = terms[slot, stage, SOFTEST] = stiffness
        price = terms[slot, stage, TRUNK] + hold + surcharge[stage]
        slots.quoted[slot, stage] = terms[slot, stage, CENTRE] = terms[slot, stage, PRICE] = price


@routine
def link(state: State, slot: int, option: int) -> None:
    """Offer the slot to the rows that its site has arcs to."""
    near, arcs, site = state.near, state.arcs, state.catalogue.site[option]
    for arc in range(arcs.start[site], arcs.start[site + 1]):
        row = arcs.row[arc]
        count = near.size[row]
        if count < near.slot.shape[1]:
            near.slot[row, count], near.arc[row, count], near.size[row] = slot, arc, count + 1
    state.totals[0].work += 3 * (arcs.start[site + 1] - arcs.start[site])


@routine
def unlink(state: State, slot: int, option: int) -> None:
    """Withdraw the slot, and queue the rows that were counting on it."""
    near, arcs, site = state.near, state.arcs, state.catalogue.site[option]
    for arc in range(arcs.start[site], arcs.start[site + 1]):
        row = arcs.row[arc]
        last = near.size[row] - 1
        for position in range(last, -1, -1):
            if near.slot[row, position] == slot:
                near.slot[row, position], near.arc[row, position] = near.slot[row, last], near.arc[row, last]
                near.size[row] = last
                break
        if state.choices.used[row] & bit(slot):
            enqueue(state, row)
    state.totals[0].work += 6 * (arcs.start[site + 1] - arcs.start[site])
