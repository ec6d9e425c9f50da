"""The Lagrangian subproblems. With demand priced, each *column* (a kind, a site and an opening stage) is valued alone.

Its load limits are priced too. It then takes each subscriber whose multipliers are more than their pair and its own
prices. Any such prices give a valid value, so each column keeps its own and improves them a little at every look.
"""

from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.arcs import Arcs
from tplan.engine.auto.costs import HOLDING, INSTALLED, LOAD_TERMS, MAX_LOAD, MIN_LOAD, PRICE, UNIT, profit
from tplan.jit import inlined, kernel, routine
from tplan.model import Bools, Floats, Ints

STEP, LEAST_PRICE, TERMS = range(LOAD_TERMS, LOAD_TERMS + 3)  # Columns.terms, after those of `costs`
SPREAD = 2


class Columns(NamedTuple):
    """Sorted by site."""

    site: Ints
    opens: Ints
    fixed: Floats
    terms: Floats  # [column, stage, term]; STEP carries the sign of the last change
    value: Floats  # a lower bound on its cost less its subscribers' multipliers


class PricedDemand(NamedTuple):
    paid_by: Ints  # [row, stage], into `multipliers`
    born: Floats  # [row, stage]
    present: Bools
    multipliers: Floats  # [tier and place, stage]
    places: int  # in a tier
    scale: Floats  # [stage], a typical multiplier
    least_price: Floats  # [stage]: at lower prices for room, arcs that were left out might be profitable
    ratio: Floats  # [stage], that the arcs' prices are multiplied by
    whole: int  # added to a site's number to get its whole list of arcs, where there is one


class ColumnWorkspace(NamedTuple):
    arcs: Ints  # those of the current site that might be profitable
    margin: Floats  # [stage]
    joining: Floats
    load: Floats
    kept: Floats
    weights: Floats  # [3, stage]: at lower prices, at higher, and the SPREAD to each
    floor: Floats  # the prices that `arcs` were picked at
    pairs: Floats  # [stage]: the arcs' own prices for all whom `_evaluate` has added to its `out`
    done: Floats  # one number: the work


class Subproblems(NamedTuple):
    arcs: Arcs
    demand: PricedDemand
    columns: Columns
    work: ColumnWorkspace


@routine
def _profitable_arcs(arcs: Arcs, demand: PricedDemand, work: ColumnWorkspace, site: int) -> int:
    count, stages = 0, len(work.floor)
    for arc in range(arcs.start[site], arcs.start[site + 1]):
        row, revenue, profitable = arcs.row[arc], 0.0, False
        for stage in range(stages - 1, -1, -1):
            revenue += max(demand.multipliers[demand.paid_by[row, stage], stage] - work.floor[stage], 0.0)
            profitable |= revenue > arcs.price[arc, stage] * demand.ratio[stage]
        work.arcs[count] = arc
        count += profitable
    work.done[0] += (2 + stages) * (arcs.start[site + 1] - arcs.start[site])
    return count


@routine
def _evaluate(sub: Subproblems, column: int, count: int, out: Floats, weight: Floats) -> float:
    """The column's value at its prices. Leaves its loads in `work`, and adds whom it serves, weighted, to `out`."""
    arcs, demand, columns, work = sub.arcs, sub.demand, sub.columns, sub.work
    terms, opens, stages = columns.terms, columns.opens[column], len(work.load)
    value, margin, joining = columns.fixed[column], work.margin, work.joining
    for stage in range(opens, stages):
        value -= profit(terms, column, stage, terms[column, stage, PRICE])
        work.load[stage] = 0
    for position in range(count):
        arc = work.arcs[position]
        row = arcs.row[arc]
        revenue, best, laid = 0.0, 0.0, opens
        for stage in range(stages - 1, opens - 1, -1):
            surplus = demand.multipliers[demand.paid_by[row, stage], stage] - terms[column, stage, PRICE]
            margin[stage] = max(surplus, 0.0) * demand.present[row, stage]
            revenue += margin[stage]
            gain = revenue - arcs.price[arc, stage] * demand.ratio[stage]
            laid = stage if gain > best else laid
            best = max(best, gain)
            value -= demand.born[row, stage] * best
            joining[stage] = 0
            joining[laid] += demand.born[row, stage] * (best > 0)
        if best > 0:
            for stage in range(opens):
                value -= demand.born[row, stage] * best
                joining[laid] += demand.born[row, stage]
            joined = 0.0
            for stage in range(opens, stages):
                joined += joining[stage]
                served = joined * (margin[stage] > 0)
                work.load[stage] += served
                if len(out):
                    out[demand.paid_by[row, stage], stage] += served * weight[stage]
                    if joining[stage] > 0:
                        work.pairs[stage] += joining[stage] * arcs.price[arc, stage] * weight[stage]
    work.done[0] += params.WORK_COLUMN[0] + params.WORK_COLUMN[1] * count * (1 + stages - opens)
    return value


@inlined
def _wanted_loads(terms: Floats, column: int, stage: int, price: float) -> tuple[float, float]:
    """The least and the greatest load for which this price is the best."""
    low, high = terms[column, stage, MIN_LOAD], terms[column, stage, MAX_LOAD]
    free, unit = terms[column, stage, INSTALLED], terms[column, stage, UNIT]
    full = unit + terms[column, stage, HOLDING]
    return (
        high if price > full else free if price > unit else low,
        high if price >= full else free if price >= unit else low,
    )


@inlined
def _adjust(columns: Columns, demand: PricedDemand, work: ColumnWorkspace, column: int) -> bool:
    """Step each price towards the load that the limits want, stopping at the kinks. False if none had to move."""
    terms, moved = columns.terms, False
    for stage in range(columns.opens[column], len(work.load)):
        price, holding, load = terms[column, stage, PRICE], terms[column, stage, HOLDING], work.load[stage]
        least, most = _wanted_loads(terms, column, stage, price)
        direction = 1.0 if load > most else -1.0 if load < least and price > terms[column, stage, LEAST_PRICE] else 0.0
        if direction != 0:
            step = terms[column, stage, STEP]
            step = abs(step) * (params.STEP_RISE if step * direction > 0 else params.STEP_FALL)
            step = min(max(step, params.LEAST_STEP * demand.scale[stage]), params.MOST_STEP * demand.scale[stage])
            new = max(price + direction * step, terms[column, stage, LEAST_PRICE])
            for kink in (terms[column, stage, UNIT], terms[column, stage, UNIT] + holding):
                new = kink if (price - kink) * (new - kink) < 0 else new
            terms[column, stage, PRICE], terms[column, stage, STEP], moved = new, direction * step, True
    return moved


@routine
def _pick_arcs(sub: Subproblems, column: int, site: int, count: int) -> int:
    """Keep the profitable arcs if they were picked for this site at prices no higher than the column's."""
    demand, columns, work = sub.demand, sub.columns, sub.work
    fits = site == columns.site[column]
    for stage in range(columns.opens[column], len(work.floor)):
        fits &= work.floor[stage] <= columns.terms[column, stage, PRICE]
    if fits:
        return count
    whole = False
    for stage in range(len(work.floor)):
        price = columns.terms[column, stage, PRICE]
        lower = price - params.ARC_MARGIN * demand.scale[stage]
        lower = max(lower, demand.least_price[stage]) if price >= demand.least_price[stage] else lower
        lower = lower if stage >= columns.opens[column] else np.inf
        work.floor[stage] = min(work.floor[stage], lower) if site == columns.site[column] else lower
        whole |= work.floor[stage] < demand.least_price[stage]
    return _profitable_arcs(sub.arcs, demand, work, columns.site[column] + whole * demand.whole)


@routine
def _improve(sub: Subproblems, column: int, site: int, count: int, enough: float, looks: int) -> int:
    """Raise the column's value until it is `enough`, for so many looks, and keep its best prices."""
    demand, columns, work, best, opens = sub.demand, sub.columns, sub.work, -np.inf, sub.columns.opens[column]
    for look in range(looks):
        count = _pick_arcs(sub, column, site, count)
        site = columns.site[column]
        value = _evaluate(sub, column, count, demand.multipliers[:0], work.load)
        if value > best:
            best = value
            for stage in range(opens, len(work.kept)):
                work.kept[stage] = columns.terms[column, stage, PRICE]
        if not _adjust(columns, demand, work, column) or (best >= enough and look == 0):
            columns.value[column] = best
            return count
        if best >= enough:
            break
    for stage in range(opens, len(work.kept)):
        columns.terms[column, stage, PRICE] = work.kept[stage]
    columns.value[column] = best
    return count


@kernel
def value_columns(sub: Subproblems, chosen: Ints, enough: Floats, looks: int) -> None:
    site, count = -1, 0
    for column in chosen:
        count = _improve(sub, column, site, count, enough[column], looks)
        site = sub.columns.site[column]


@kernel
def value_further_copies(columns: Columns, unit: Ints, chosen: Ints, cut_terms: Floats, values: Floats) -> None:
    """The least that another of the same unit is worth, opened no sooner. The first has taken all who pay."""
    for position in range(len(chosen)):
        first = later = chosen[position]
        values[position] = np.inf
        while later < len(unit) and columns.site[later] == columns.site[first]:
            value = columns.fixed[later] - cut_terms[later]
            for stage in range(columns.opens[later], columns.terms.shape[1]):
                value -= profit(columns.terms, later, stage, columns.terms[first, stage, PRICE])
            if unit[later] == unit[first]:
                values[position] = min(values[position], value)
            later += 1


@inlined
def _take_the_margin(sub: Subproblems, column: int, copies: float, served: Floats) -> None:
    """Mix whom a column takes at slightly lower and slightly higher prices, to give the loads that its limits want."""
    terms, work, count = sub.columns.terms, sub.work, 0
    # The two loads are found first; then each is taken again, with its weight.
    for turn in range(4):
        side = turn % 2
        for stage in range(len(work.kept)):
            price = work.kept[stage] + (2 * side - 1) * work.weights[SPREAD, stage]
            terms[column, stage, PRICE] = max(price, terms[column, stage, LEAST_PRICE])
        count = _pick_arcs(sub, column, -1, 0) if turn == 0 else count
        _evaluate(sub, column, count, served[: len(served) * (turn > 1)], work.weights[side])
        for stage in range(sub.columns.opens[column], len(work.kept)):
            if turn == 0:
                work.weights[0, stage] = work.load[stage]
            elif turn == 1:
                more, fewer = work.weights[0, stage], work.load[stage]
                least, most = _wanted_loads(terms, column, stage, work.kept[stage])
                load = min(max((more + fewer) / 2, least), most)
                share = min(max((load - fewer) / (more - fewer), 0.0), 1.0) if more > fewer else 0.0
                fitting = min(terms[column, stage, MAX_LOAD] / fewer, 1.0) if fewer > 0 else 1.0
                work.weights[0, stage], work.weights[1, stage] = copies * share, copies * (1 - share) * fitting
    for stage in range(len(work.kept)):
        terms[column, stage, PRICE] = work.kept[stage]


@kernel
def serve(sub: Subproblems, chosen: Ints, copies: Floats, served: Floats) -> None:
    """Add up whom the chosen columns take.

    At a column's best prices a large place can be just on the margin, and so be taken whole or not at all. A column
    whose load is far from what its limits want is therefore taken back, and done again.
    """
    terms, work = sub.columns.terms, sub.work
    for position in range(len(chosen)):
        column, is_off = chosen[position], False
        for stage in range(len(work.kept)):
            work.kept[stage], work.weights[0, stage] = terms[column, stage, PRICE], copies[position]
            work.weights[1, stage], work.weights[SPREAD, stage] = -copies[position], 0
        count = _pick_arcs(sub, column, -1, 0)
        _evaluate(sub, column, count, served, work.weights[0])
        for stage in range(sub.columns.opens[column], len(work.kept)):
            least, most = _wanted_loads(terms, column, stage, work.kept[stage])
            if not least * (1 - params.LOAD_MISS) <= work.load[stage] <= most * (1 + params.LOAD_MISS):
                work.weights[SPREAD, stage], is_off = params.MARGIN_STEPS * abs(terms[column, stage, STEP]), True
        if is_off:
            _evaluate(sub, column, count, served, work.weights[1])
            _take_the_margin(sub, column, copies[position], served)


@inlined
def _lower(demand: PricedDemand, row: int, cut: float, taken: Floats) -> None:
    """Lower the row's multipliers where it is taken, and keep the lower tier's under the upper's."""
    multipliers = demand.multipliers
    for stage in range(taken.shape[1]):
        own = demand.paid_by[row, stage]
        multipliers[own, stage] -= cut * demand.scale[stage] * (taken[own, stage] > 0)
        taken[own, stage], below = 0, own + demand.places
        if below < len(multipliers):
            multipliers[below, stage] = min(multipliers[below, stage], multipliers[own, stage])


@kernel
def lower_multipliers(sub: Subproblems, like: Ints, least: Floats, taken: Floats, lacked: Floats) -> None:
    """Lower the multipliers until no column is worth less than its `least`.

    That can only raise the columns already seen, so one pass does. Each column starts from the prices of
    the one it is `like`, at the site before. `lacked` gets what each was short of when its turn came.
    """
    arcs, demand, columns, work = sub.arcs, sub.demand, sub.columns, sub.work
    site, count, looks, stages = -1, 0, params.CERTIFICATE_LOOKS, len(work.kept)
    for column in range(len(columns.site)):
        for stage in range(stages):
            price = columns.terms[like[column], stage, PRICE]
            columns.terms[column, stage, PRICE] = max(price, columns.terms[column, stage, LEAST_PRICE])
        count = _improve(sub, column, site, count, least[column], looks)
        site, lacked[column] = columns.site[column], least[column] - columns.value[column]
        for attempt in range(params.REDUCTIONS):
            if columns.value[column] >= least[column]:
                break
            count = _pick_arcs(sub, column, site, count)
            for stage in range(stages):
                work.kept[stage] = 1.0
            lack = least[column] - _evaluate(sub, column, count, taken, work.kept)
            weight = 0.0
            for stage in range(columns.opens[column], stages):
                weight += work.load[stage] * demand.scale[stage]
            overshoot = params.OVERSHOOT + params.OVERSHOOT_GROWTH * attempt
            cut = min(max(lack, 0.0) * overshoot / weight + params.LEAST_REDUCTION, 1.0) if weight > 0 else 1.0
            for position in range(count):
                _lower(demand, arcs.row[work.arcs[position]], cut, taken)
            count = _improve(sub, column, site, count, least[column], params.LOOKS)
