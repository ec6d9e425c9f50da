"""With demand priced, each way of opening an exchange (a *column*: kind, site and stage) can be valued alone.

It takes the subscribers who pay more than their pair and its own price for room. Any such price gives
a valid value, so each column keeps its own and improves it a little at every look.
"""

from typing import NamedTuple

import numpy as np

from tplan.engine.auto.jit import inlined, kernel, routine
from tplan.engine.auto.network.arcs import Arcs
from tplan.model.arrays import Bools, Floats, Ints

# Columns.terms[column, stage]: a load between LOW and HIGH costs HOLD for each subscriber beyond FREE.
LOW, HIGH, FREE, HOLD, PRICE, STEP, LEAST_PRICE = range(7)
TERMS = 7


class Columns(NamedTuple):
    """Sorted by site."""

    site: Ints
    opens: Ints
    fixed: Floats
    terms: Floats  # [column, stage, term]; STEP carries the sign of the last change
    value: Floats  # its cost less what its subscribers pay, at least


class Demand(NamedTuple):
    place: Ints  # [row], into `pay`
    born: Floats  # [row, stage]
    present: Bools
    pay: Floats  # [place, stage]: the price of serving one subscriber
    scale: Floats  # [stage], a typical price
    least_price: Floats  # [stage]: at lower prices for room, arcs that were left out might pay
    whole: int  # added to a site's number to get its whole list of arcs, where there is one


class Bench(NamedTuple):
    """Scratch."""

    arcs: Ints  # those of the current site that might pay
    margin: Floats  # [stage]
    joining: Floats
    load: Floats
    kept: Floats
    floor: Floats  # the prices that `arcs` were picked at
    work: Floats  # one number


@routine
def _shortlist(arcs: Arcs, demand: Demand, bench: Bench, site: int) -> int:
    count, stages = 0, len(bench.floor)
    for arc in range(arcs.start[site], arcs.start[site + 1]):
        place, income, pays = demand.place[arcs.row[arc]], 0.0, False
        for stage in range(stages - 1, -1, -1):
            income += max(demand.pay[place, stage] - bench.floor[stage], 0.0)
            pays |= income > arcs.price[arc, stage]
        bench.arcs[count] = arc
        count += pays
    bench.work[0] += (2 + stages) * (arcs.start[site + 1] - arcs.start[site])
    return count


@routine
def _appraise(
    arcs: Arcs, demand: Demand, columns: Columns, bench: Bench, column: int, count: int, out: Floats, weight: Floats
) -> float:
    """The column's value at its prices. Leaves its loads in the bench, and adds whom it serves, weighted, to `out`."""
    terms, opens, stages = columns.terms, columns.opens[column], len(bench.load)
    value, margin, joining = columns.fixed[column], bench.margin, bench.joining
    for stage in range(opens, stages):
        price, free, high = terms[column, stage, PRICE], terms[column, stage, FREE], terms[column, stage, HIGH]
        value -= max(
            price * terms[column, stage, LOW], price * free, price * high - terms[column, stage, HOLD] * (high - free)
        )
        bench.load[stage] = 0
    for position in range(count):
        arc = bench.arcs[position]
        row = arcs.row[arc]
        place, income, best, laid = demand.place[row], 0.0, 0.0, opens
        for stage in range(stages - 1, opens - 1, -1):
            margin[stage] = (
                max(demand.pay[place, stage] - terms[column, stage, PRICE], 0.0) * demand.present[row, stage]
            )
            income += margin[stage]
            laid = stage if income - arcs.price[arc, stage] > best else laid
            best = max(best, income - arcs.price[arc, stage])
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
                bench.load[stage] += served
                if len(out):
                    out[place, stage] += served * weight[stage]
    bench.work[0] += 50 + count * (3 + 3 * (stages - opens))
    return value


@inlined
def _adjust(columns: Columns, demand: Demand, bench: Bench, column: int) -> bool:
    """Step each price towards the load that the limits want, stopping at the kinks. False if none had to move."""
    terms, moved = columns.terms, False
    for stage in range(columns.opens[column], len(bench.load)):
        price, hold, load = terms[column, stage, PRICE], terms[column, stage, HOLD], bench.load[stage]
        low, free, high = terms[column, stage, LOW], terms[column, stage, FREE], terms[column, stage, HIGH]
        least, most = (
            high if price > hold else free if price > 0 else low,
            high if price >= hold else free if price >= 0 else low,
        )
        way = 1.0 if load > most else -1.0 if load < least and price > terms[column, stage, LEAST_PRICE] else 0.0
        if way != 0:
            step = terms[column, stage, STEP]
            step = min(
                max(abs(step) * (1.4 if step * way > 0 else 0.5), 2e-4 * demand.scale[stage]), 5 * demand.scale[stage]
            )
            new = max(price + way * step, terms[column, stage, LEAST_PRICE])
            for kink in (0.0, hold):
                new = kink if (price - kink) * (new - kink) < 0 else new
            terms[column, stage, PRICE], terms[column, stage, STEP], moved = new, way * step, True
    return moved


@routine
def _pick_arcs(arcs: Arcs, demand: Demand, columns: Columns, bench: Bench, column: int, site: int, count: int) -> int:
    """Keep the shortlist of arcs if it was made for this site at prices no higher than the column's."""
    fits = site == columns.site[column]
    for stage in range(columns.opens[column], len(bench.floor)):
        fits &= bench.floor[stage] <= columns.terms[column, stage, PRICE]
    if fits:
        return count
    whole = False
    for stage in range(len(bench.floor)):
        price = columns.terms[column, stage, PRICE]
        lower = price - 0.05 * demand.scale[stage]
        lower = max(lower, demand.least_price[stage]) if price >= demand.least_price[stage] else lower
        lower = lower if stage >= columns.opens[column] else np.inf
        bench.floor[stage] = min(bench.floor[stage], lower) if site == columns.site[column] else lower
        whole |= bench.floor[stage] < demand.least_price[stage]
    return _shortlist(arcs, demand, bench, columns.site[column] + whole * demand.whole)


@routine
def _improve(
    arcs: Arcs,
    demand: Demand,
    columns: Columns,
    bench: Bench,
    column: int,
    site: int,
    count: int,
    enough: float,
    looks: int,
) -> int:
    """Raise the column's value until it is `enough`, for so many looks, and keep its best prices."""
    best, opens = -np.inf, columns.opens[column]
    for look in range(looks):
        count = _pick_arcs(arcs, demand, columns, bench, column, site, count)
        site = columns.site[column]
        value = _appraise(arcs, demand, columns, bench, column, count, demand.pay[:0], bench.load)
        if value > best:
            best = value
            for stage in range(opens, len(bench.kept)):
                bench.kept[stage] = columns.terms[column, stage, PRICE]
        if not _adjust(columns, demand, bench, column) or (best >= enough and look == 0):
            columns.value[column] = best
            return count
        if best >= enough:
            break
    for stage in range(opens, len(bench.kept)):
        columns.terms[column, stage, PRICE] = bench.kept[stage]
    columns.value[column] = best
    return count


@kernel
def value_columns(
    arcs: Arcs, demand: Demand, columns: Columns, bench: Bench, chosen: Ints, enough: Floats, looks: int
) -> None:
    site, count = -1, 0
    for column in chosen:
        count = _improve(arcs, demand, columns, bench, column, site, count, enough[column], looks)
        site = columns.site[column]


@kernel
def serve(
    arcs: Arcs, demand: Demand, columns: Columns, bench: Bench, chosen: Ints, copies: Floats, served: Floats
) -> None:
    """Add up whom the chosen columns take."""
    for position in range(len(chosen)):
        count = _pick_arcs(arcs, demand, columns, bench, chosen[position], -1, 0)
        for stage in range(len(bench.kept)):
            bench.kept[stage] = copies[position]
        _appraise(arcs, demand, columns, bench, chosen[position], count, served, bench.kept)


@kernel
def enforce(
    arcs: Arcs, demand: Demand, columns: Columns, bench: Bench, like: Ints, least: Floats, taken: Floats
) -> None:
    """Lower what subscribers pay until no column is worth less than its `least`.

    That can only raise the columns already seen, so one pass does. Each column starts from the prices of
    the one it is `like`, at the site before.
    """
    site, count, looks, stages = -1, 0, 12, len(bench.kept)
    for column in range(len(columns.site)):
        for stage in range(stages):
            columns.terms[column, stage, PRICE] = max(
                columns.terms[like[column], stage, PRICE], columns.terms[column, stage, LEAST_PRICE]
            )
        count = _improve(arcs, demand, columns, bench, column, site, count, least[column], looks)
        site = columns.site[column]
        for attempt in range(30):
            if columns.value[column] >= least[column]:
                break
            count = _pick_arcs(arcs, demand, columns, bench, column, site, count)
            for stage in range(stages):
                bench.kept[stage] = 1.0
            lack, weight = (
                least[column] - _appraise(arcs, demand, columns, bench, column, count, taken, bench.kept),
                1e-300,
            )
            for stage in range(columns.opens[column], stages):
                weight += bench.load[stage] * demand.scale[stage]
            cut = min(max(lack, 0.0) * (1.05 + 0.1 * attempt) / weight + 1e-6, 1.0)
            for position in range(count):
                place = demand.place[arcs.row[bench.arcs[position]]]
                for stage in range(stages):
                    demand.pay[place, stage] -= cut * demand.scale[stage] * (taken[place, stage] > 0)
                    taken[place, stage] = 0
            count = _improve(arcs, demand, columns, bench, column, site, count, least[column], looks // 4)
