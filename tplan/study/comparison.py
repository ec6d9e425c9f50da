"""What differs between plans."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tplan.errors import CaseError
from tplan.model import Homing
from tplan.model.arrays import Ints, ReadOnlyArrays
from tplan.model.geometry.base import NO_PLACE
from tplan.model.plan import Cost, Plan, PlannedExchange
from tplan.model.transfer import transfer
from tplan.study.pairing import pair_exchanges


@dataclass(frozen=True)
class Change:
    """One exchange in two plans; None in a plan that does not build it. A pool's member may have two names."""

    before: PlannedExchange | None
    after: PlannedExchange | None
    km: float | None = None  # how far it moved, obstacles aside; None on a distance table

    @property
    def name(self) -> str:
        return "/".join(dict.fromkeys(side.name for side in (self.before, self.after) if side))

    @property
    def kinds(self) -> tuple[str, ...]:
        """Any of "added", "dropped", "moved", "earlier" and "later"; none if site and date are the same."""
        if self.before is None or self.after is None:
            return ("added",) if self.before is None else ("dropped",)
        delay = (self.after.opens or 0) - (self.before.opens or 0)
        holds = {"moved": self.before.at != self.after.at, "earlier": delay < 0, "later": delay > 0}
        return tuple(kind for kind, true in holds.items() if true)


@dataclass(frozen=True, eq=False)
class Difference(ReadOnlyArrays):
    """How one plan differs from the first."""

    cost: Cost  # this plan's, less the first's
    exchanges: tuple[Change, ...]  # all that either plan builds
    homed_elsewhere: Ints  # [stage, place of the first plan]: subscribers of both plans, on different exchanges
    more_left_out: Ints  # [stage, place of the first plan]: this plan's unserved subscribers, less the first's


@dataclass(frozen=True)
class Comparison:
    plans: tuple[Plan, ...]
    names: tuple[str, ...]
    differences: tuple[Difference, ...]  # one for each plan after the first


def compare(*plans: Plan, names: Sequence[str] | None = None) -> Comparison:
    """Set each plan against the first. They may have been made under different overrides of one case."""
    if len(plans) < 2 or not all(isinstance(plan, Plan) for plan in plans):
        raise CaseError("compare needs two plans or more, as in compare(first, second).")
    if names is not None and len(names) != len(plans):
        raise CaseError(f"compare was given {len(plans)} plans and {len(names)} names.")
    if len(years := dict.fromkeys(plan.case.years for plan in plans)) > 1:
        raise CaseError(f"Plans for different years cannot be compared: {' and '.join(str(list(y)) for y in years)}.")
    labels = tuple(names or (f"plan {number}" for number in range(1, len(plans) + 1)))
    return Comparison(plans, labels, tuple(_difference(plans[0], plan) for plan in plans[1:]))


def _difference(first: Plan, other: Plan) -> Difference:
    # The other plan's exchanges, on the first plan's map.
    theirs = transfer(other.design, other.case, replace(other.case, geometry=first.case.geometry)).homing
    pairs = pair_exchanges(first, other, theirs)
    changes = tuple(_change(first, other, *pair) for pair in pairs)
    return Difference(
        other.cost - first.cost, changes, _homed_elsewhere(first, theirs, pairs), _more_left_out(first, other)
    )


def _change(first: Plan, other: Plan, ours: int | None, theirs: int | None) -> Change:
    before = None if ours is None else first.exchanges[ours]
    after = None if theirs is None else other.exchanges[theirs]
    geometry = first.case.geometry
    if ours is None or theirs is None or not geometry.is_metric:
        return Change(before, after)
    return Change(before, after, float(geometry.direct_km(first.design.sites[ours], other.design.sites[theirs])))


def _homed_elsewhere(first: Plan, theirs: Homing, pairs: Sequence[tuple[int | None, int | None]]) -> Ints:
    ours, size = first.design.homing, first.case.geometry.size
    stayed = np.zeros_like(first.case.demand)
    for mine, partner in pairs:
        if mine is not None and partner is not None:
            a, b = ours.links_of(mine), theirs.links_of(partner)
            places, in_a, in_b = np.intersect1d(ours.place[a], theirs.place[b], return_indices=True)
            stayed[:, places] += np.minimum(ours.subscribers[:, a][:, in_a], theirs.subscribers[:, b][:, in_b])
    return np.minimum(ours.totals(ours.place, size), theirs.totals(theirs.place, size)) - stayed


def _more_left_out(first: Plan, other: Plan) -> Ints:
    more, places = -first.unserved, other.case.geometry.places_in(first.case.geometry)
    assert places is not None  # or `transfer` would have refused
    more[:, places[places != NO_PLACE]] += other.unserved[:, places != NO_PLACE]
    return more
