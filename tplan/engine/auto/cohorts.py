"""Demand cut into cohorts: subscribers of one place who come and go in the same stages.

A *row* holds cohorts that differ only in the stage they first appear in, so one dynamic program serves
them all. Rising demand with no existing pairs takes one row a place.

Where places may not be split, a row is instead a whole place: one cohort, of its greatest demand, which has a `weight`
below 1 in the other stages.
"""

from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.instance import Instance
from tplan.jit import writable
from tplan.model import Bools, Floats, Ints, increases, sums_by
from tplan.model.arrays import runs


class WholeRows(NamedTuple):
    """What rows of whole places have beside those of cohorts."""

    weight: Floats  # [row, stage]
    growth: Floats  # [row, stage]: the rise of the weight above its earlier peak
    largest: Floats  # [row, stage]: the load that an exchange must be able to take to serve it
    unpaired: Floats  # [entry of paired_row, stage]: the share of the pairs' price that is still to pay

    @classmethod
    def none(cls) -> "WholeRows":
        return cls(*np.zeros((4, 0, 0)))

    @classmethod
    def of(cls, demand: Floats, size: Floats, largest: Floats, unpaired: Floats) -> "WholeRows":
        weight = demand / size[:, None]
        return cls(*(writable(part, float) for part in (weight, increases(weight.T).T, largest, unpaired)))


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Rows of demand, each made of *members*: one for a place's row, several for a group's."""

    born: Floats  # [row, stage]: subscribers who first appear then
    present: Bools  # [row, stage]: False where those already born are away
    member_row: Ints
    member_place: Ints
    member_share: Floats  # [member, stage]: its weight in the row's mean price
    paired_row: Ints  # with paired_kind: rows that have an existing pair to an exchange
    paired_kind: Ints
    is_lower: Bools | None = None  # [row, stage], for the bound alone, whose paired rows no other exchange may serve
    whole: WholeRows | None = None

    @property
    def rows(self) -> int:
        return len(self.born)

    @property
    def demand(self) -> Floats:
        return self.born.cumsum(axis=1) * (self.present if self.whole is None else self.whole.weight)

    @property
    def places(self) -> Ints:
        """One place of each row."""
        places = np.zeros(self.rows, np.int64)
        places[self.member_row] = self.member_place
        return places


def place_cohorts(instance: Instance) -> Cohorts:
    """The places' own rows, in which each existing pair belongs to one subscriber."""
    if not instance.case.split:
        return _whole_places(instance)
    place, demand, owners = _slices(instance)
    part, born, present = _cut_heavy_rows(instance, *layers(demand, demand)[:3])
    rows = np.flatnonzero(part < len(owners))
    paired = np.array([(row, kind) for row in rows for kind in owners[part[row]]], np.int64).reshape(-1, 2)
    return Cohorts(born, present, np.arange(len(part)), place[part], np.ones(born.shape), paired[:, 0], paired[:, 1])


def merge(cohorts: Cohorts, group_of_place: Ints, most: float = np.inf) -> Cohorts:
    """Join the rows of each group of places that are present together and paired alike, up to about `most` in each."""
    owner = np.zeros(cohorts.rows, np.int64)
    owner[cohorts.paired_row] = cohorts.paired_kind + 1
    flags = ~cohorts.present if cohorts.is_lower is None else np.hstack([~cohorts.present, cohorts.is_lower])
    pattern = _numbered(flags) if flags.any() else np.zeros(cohorts.rows, np.int64)
    key = (group_of_place[cohorts.member_place] * (owner.max() + 1) + owner) * (pattern.max() + 1) + pattern
    _, first, row = np.unique(key, return_index=True, return_inverse=True)
    if np.bincount(row, size := cohorts.born.sum(axis=1)).max() > most:
        order, before = np.argsort(row, kind="stable"), np.zeros(len(row))
        before[order] = size[order].cumsum() - size[order]
        piece = ((before - before[first][row] + size / 2) // most).astype(np.int64)
        _, first, row = np.unique(row * (piece.max() + 1) + piece, return_index=True, return_inverse=True)

    # Pairs are mostly laid for newcomers; the others count a little, so that no member's reach is overlooked.
    weight = cohorts.born + params.STAYER_WEIGHT * cohorts.born.sum(axis=1, keepdims=True)
    paired = np.flatnonzero(owner[first])
    share = weight / sums_by(row, weight)[row]
    born, paired_kind = sums_by(row, cohorts.born), owner[first][paired] - 1
    is_lower = None if cohorts.is_lower is None else cohorts.is_lower[first]
    merged = Cohorts(born, cohorts.present[first], row, cohorts.member_place, share, paired, paired_kind, is_lower)
    if cohorts.whole is None:
        return merged
    largest, unpaired = np.zeros(born.shape), np.zeros(weight.shape)
    np.maximum.at(largest, row, cohorts.whole.largest)
    unpaired[cohorts.paired_row] = cohorts.whole.unpaired
    whole = WholeRows.of(sums_by(row, cohorts.demand), born[:, 0], largest, sums_by(row, unpaired * share)[paired])
    return replace(merged, whole=whole)


def heaviest_row(instance: Instance) -> float:
    """A cohort keeps only a few paths at a time, so it must not fill several exchanges."""
    capacity = np.quantile(instance.max_load.max(axis=1), params.HEAVY_QUANTILE)
    return float(max(capacity, instance.totals.max() / params.MOST_EXTRA_ROWS, 1))


def _whole_places(instance: Instance) -> Cohorts:
    places = instance.case.inhabited
    demand = instance.servable_demand[:, places].astype(float)
    held = np.array([kind.exchange.pairs_at(places) for kind in instance.kinds if len(kind.exchange.pairs)])
    held = held.reshape(-1, len(places))
    owner, row = np.nonzero(held)
    kind = np.flatnonzero([len(kind.exchange.pairs) for kind in instance.kinds])[owner]
    own, pairs = demand[:, row], held[owner, row]
    # Where demand grows, the share is right for a place that stays; elsewhere, for one that comes back.
    added, to_return = increases(own), np.maximum(own - pairs, 0) / np.maximum(own, 1)
    unpaired = np.where(added > 0, increases(own, pairs) / np.maximum(added, 1), to_return)
    born, size = np.zeros(demand.T.shape), demand.max(axis=0)
    born[:, 0], whole = size, WholeRows.of(demand.T, size, demand.T * instance.must_serve, unpaired.T)
    return Cohorts(born, demand.T > 0, np.arange(len(places)), places, np.ones(born.shape), row, kind, whole=whole)


def _slices(instance: Instance) -> tuple[Ints, Ints, list[list[int]]]:
    """Cut each place's demand at the levels where existing pairs run out. Slices with pairs come first."""
    case = instance.case
    demand = case.demand.T
    held = sorted(
        (place, pairs, number)
        for number, kind in enumerate(instance.kinds)
        for place, pairs in zip(kind.exchange.paired_places.tolist(), kind.exchange.pairs.tolist(), strict=True)
    )
    cuts, owners, top = [], [], np.zeros(len(demand), np.int64)
    for place, same_place in groupby(held, key=lambda entry: entry[0]):
        spans, most = [], demand[place].max()
        for _, pairs, kind in reversed(list(same_place)):
            # Pairs to different exchanges go to different subscribers, until there are none left without.
            first = max(min(top[place], most - pairs), 0)
            spans.append((first, first + pairs, kind))
            top[place] = max(top[place], first + pairs)
        for low, high in pairwise(sorted({level for span in spans for level in span[:2]})):
            cuts.append((place, low, high))
            owners.append([kind for first, last, kind in spans if first <= low < last])
    paired, bottom, ceiling = np.array(cuts, np.int64).reshape(-1, 3).T
    with_pairs = np.clip(demand[paired] - bottom[:, None], 0, (ceiling - bottom)[:, None])
    without = np.maximum(demand[case.inhabited] - top[case.inhabited, None], 0)
    return np.concatenate([paired, case.inhabited]), np.concatenate([with_pairs, without]), owners


def layers(demand: Ints, upper: Ints) -> tuple[Ints, Floats, Bools, Bools]:
    """Each row's slice, births and presence. The subscriber at a given level is present whenever demand reaches it.

    In a slice where `upper` is not all of the demand, the last result tells when a row is at a level beyond it.
    """
    stages, is_cut = demand.shape[1], (upper != demand).any(axis=1)
    births = np.diff(demand, axis=1, prepend=0)
    rising = (births >= 0).all(axis=1) & ~is_cut
    simple, uneven = np.flatnonzero(rising & demand.any(axis=1)), np.flatnonzero(~rising)

    levels = np.sort(np.hstack([demand[uneven], upper[uneven]]), axis=1)
    thickness = np.diff(levels, axis=1, prepend=0)
    part, layer = np.nonzero(thickness)
    there = demand[uneven[part]] >= levels[part, layer][:, None]
    beyond = (upper[uneven[part]] < levels[part, layer][:, None]) & is_cut[uneven[part], None]
    first = there.argmax(axis=1)
    there |= np.arange(stages) < first[:, None]
    key = part * (len(part) + 1) + _numbered(np.hstack([there, beyond]))
    _, sample, row = np.unique(key, return_index=True, return_inverse=True)
    born, always = np.zeros((len(sample), stages)), np.ones((len(simple), stages), bool)
    np.add.at(born, (row, first), thickness[part, layer])
    part = np.concatenate([simple, uneven[part[sample]]])
    born, present = np.concatenate([births[simple], born]), np.concatenate([always, there[sample]])
    return part, born, present, np.concatenate([~always, beyond[sample]])


def _numbered(patterns: Bools) -> Ints:
    packed = np.ascontiguousarray(np.packbits(patterns, axis=1))
    return np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)[1]


def _cut_heavy_rows(instance: Instance, part: Ints, born: Floats, present: Bools) -> tuple[Ints, Floats, Bools]:
    pieces = np.ceil(born.sum(axis=1) / heaviest_row(instance)).astype(np.int64)
    row, piece = runs(pieces)
    shared = (born[row] + piece[:, None]) // pieces[row, None]
    kept = shared.any(axis=1)
    return part[row[kept]], shared[kept], present[row[kept]]
