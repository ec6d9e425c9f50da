"""The price of a pair from each row of demand to each site within its radius."""

from typing import NamedTuple

import numpy as np

from tplan.engine.auto.jit import kernel, routine
from tplan.engine.auto.network.flood import Flood, drain, spread
from tplan.model.arrays import Floats, Ints


class Arcs(NamedTuple):
    """By site, and nearest first on a grid."""

    start: Ints  # [site + 1]
    row: Ints  # [arc]
    price: Floats  # [arc, stage], single precision


class Members(NamedTuple):
    """The members of rows, sorted by place."""

    start: Ints  # [place + 1]
    row: Ints
    share: Floats  # [member, stage]
    zone: Ints  # [member, stage]
    row_size: Ints


class Tariff(NamedTuple):
    step_km: Floats
    rates: Floats  # [zone, step, stage]
    out_of_reach: float  # the price where no cable will do
    nudge: float  # added to every pair to break ties in favour of fewer re-homings
    nudge_per_km2: float  # and, times the straight distance squared, of compact areas


class Origins(NamedTuple):
    """Each site's starting places (columns of a table), and the rows that have an existing pair to it."""

    start: Ints
    seeds: Ints
    zeros: Floats
    paired_start: Ints
    paired_row: Ints


class Tally(NamedTuple):
    met: Ints  # [row], members reached so far
    price: Floats  # [row, stage]
    rows: Ints  # in the order met


@kernel
def trace_arcs(
    flood: Flood,
    table: Floats,
    radius: Floats,
    origins: Origins,
    members: Members,
    tariff: Tariff,
    tally: Tally,
    first: int,
    arcs: Arcs,
) -> int:
    """Fill `arcs` from site `first` on, while there is room. Returns how many sites it did."""
    count = 0
    for site in range(first, len(origins.start) - 1):
        if count + len(tally.met) > len(arcs.row):
            return site - first
        seed, reached = origins.seeds[origins.start[site]], 0
        if len(table) == 0:
            reached = spread(flood, origins.seeds, origins.zeros, origins.start[site], origins.start[site + 1], radius)
        else:
            for place in range(len(radius)):
                if table[seed, place] <= radius[place] and table[seed, place] < np.inf:
                    flood.km[place], flood.order[reached] = table[seed, place], place
                    reached += 1
        met = _tally_rows(flood, reached, seed, members, tariff, tally)
        drain(flood, reached)
        for position in range(origins.paired_start[site], origins.paired_start[site + 1]):
            row = origins.paired_row[position]
            if tally.met[row] == 0:
                tally.rows[met] = row
                met += 1
            tally.met[row] = members.row_size[row]
            for stage in range(tally.price.shape[1]):
                tally.price[row, stage] = 0
        for position in range(met):
            row = tally.rows[position]
            for stage in range(tally.price.shape[1]):
                arcs.price[count, stage] = tally.price[row, stage]
                tally.price[row, stage] = 0
            arcs.row[count] = row
            count += tally.met[row] == members.row_size[row]
            tally.met[row] = 0
        arcs.start[site - first + 1] = count
    return len(origins.start) - 1 - first


@routine
def _tally_rows(flood: Flood, reached: int, seed: int, members: Members, tariff: Tariff, tally: Tally) -> int:
    met = 0
    for position in range(reached):
        place = flood.order[position]
        km, step, nudge = flood.km[place], 0, tariff.nudge
        while km > tariff.step_km[step]:
            step += 1
        if tariff.nudge_per_km2 > 0:
            east = (place % flood.cols - seed % flood.cols) * flood.width_km
            south = (place // flood.cols - seed // flood.cols) * flood.height_km
            nudge += tariff.nudge_per_km2 * (east * east + south * south)
        for member in range(members.start[place], members.start[place + 1]):
            row = members.row[member]
            if tally.met[row] == 0:
                tally.rows[met] = row
                met += 1
            tally.met[row] += 1
            for stage in range(tally.price.shape[1]):
                rate = tariff.rates[members.zone[member, stage], step, stage]
                price = rate * km + nudge if rate < np.inf else tariff.out_of_reach
                tally.price[row, stage] += members.share[member, stage] * price
    return met
