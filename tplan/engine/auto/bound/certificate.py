"""Turns multipliers found on groups and a shortlist of sites into a bound on the whole case.

It goes over every allowed site, on the original places, and lowers the multipliers wherever an exchange there would
profit more than the shortlist's did. A square block of sites can be valued as one, with the shortest pairs and the
cheapest land of any of them. On a sparse map most large blocks pass as they are, and need no closer look. On a big
map the rest are valued in small blocks too.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound import tables
from tplan.engine.auto.bound.columns import Subproblems, lower_multipliers, value_columns
from tplan.engine.auto.bound.demand import demand_by_tier, in_order
from tplan.engine.auto.bound.volume import Ascent, Multipliers
from tplan.engine.auto.cohorts import Cohorts
from tplan.engine.auto.shortlist import Shortlist
from tplan.jit import writable
from tplan.model import Bools, Floats, Ints, starts


class _Blocks(NamedTuple):
    shortlist: Shortlist  # with a site for each block
    sites: Ints  # of the whole list, block after block
    first_site: Ints  # [block + 1]


class Certificate:
    """`bound` holds once `steps` has ended, and `side` is then that of the blocks it came down to."""

    def __init__(self, coarse: Ascent, cohorts: Cohorts) -> None:
        relaxation, solution = coarse.relaxation, coarse.solution
        self.coarse, self.cohorts, self.side = coarse, cohorts, 1
        self.instance = relaxation.instance_at(coarse.node.cut_multipliers)
        self._least_price = tables.least_prices(self.instance)
        instance, self._need = self.instance, demand_by_tier(self.instance)
        by_place = np.minimum(coarse.multipliers.by_place, relaxation.highest_by_place).reshape(-1, instance.stages)
        self._multipliers = writable(in_order(by_place, self._need), float)
        self._whole = Shortlist.of(instance, [kind.exchange.area for kind in instance.kinds])
        self._unproved, self._lacked = np.ones(len(self._whole.place), bool), np.zeros(len(self._whole.place))
        places, prices = np.arange(len(instance.case.inhabited)), (relaxation.scale, self._least_price)
        self._demand = tables.build_demand(instance.case, cohorts, places, self._multipliers, *prices)
        self._work = tables.build_workspace(cohorts)
        members = len(relaxation.builder.cohorts.member_row) / relaxation.builder.cohorts.rows
        self._arcs_per_site = max(relaxation.arcs_per_site * members, 1)
        # The least that one exchange of each kind is to be worth, and the least that any has been found to be.
        self._least, self._lowest = solution.threshold.copy(), np.where(instance.required, np.inf, 0)
        alone = solution.options[instance.counts[relaxation.kind[solution.options]] == 1]
        self._least[relaxation.kind[alone]] = solution.values[alone]

    @property
    def bound(self) -> float:
        by_cuts = self.coarse.node.cut_multipliers @ self.coarse.relaxation.cuts.least
        return float(np.vdot(self._multipliers, self._need) + by_cuts + self.instance.counts @ self._lowest)

    @property
    def share_proved(self) -> float:
        return 1 - float(self._unproved.mean())

    @property
    def multipliers(self) -> Multipliers:
        return self.coarse.multipliers._replace(by_place=self._multipliers.reshape(self._need.shape))

    def overlooked(self, most: int) -> Ints:
        """The sites that most forced the multipliers down, and so belong on the next shortlist."""
        worst = np.argsort(-self._lacked, kind="stable")[:most]
        return self._whole.place[worst[self._lacked[worst] > 0]]

    def steps(self, allowed: Callable[[], float], side: int | None = None) -> Iterator[float]:
        """Yields the work done as it goes. Without a `side`, the last blocks are sized to the work still allowed."""
        for trial in params.PRUNING_SIDES if self.instance.is_sparse and self.instance.geometry.is_metric else ():
            before = self._unproved.sum()
            if trial <= (side or self._side_for(allowed())):
                break
            yield from self._prune(trial)
            if trial < params.PRUNING_SIDES[0] and self._unproved.sum() > (1 - params.LEAST_PRUNED) * before:
                break
        self.side = side or self._side_for(allowed())
        while self._unproved.any():
            at_first, sites = allowed(), self._unproved.sum()
            for work in self._lower(self.side):
                yield work
                # An unfinished pass proves nothing, so it turns to larger blocks while they can still do the rest.
                done, spent = 1 - self._unproved.sum() / sites, at_first - allowed()
                larger, left = self.side + max(self.side // 2, 1), max(allowed(), params.LEAST_CERTIFICATE_WORK)
                is_late = spent * (1 - done) * min(params.LATE * (self.side / larger) ** 2, 1) > done * left
                can_judge = spent > max(params.JUDGED_SHARE * at_first, params.LEAST_CERTIFICATE_WORK)
                if side is None and is_late and can_judge:
                    self.side = larger
                    break

    def _side_for(self, allowed: float) -> int:
        columns = np.isfinite(self._whole.opening[self._unproved[self._whole.site]]).sum()
        arc, column, stage = params.WORK_CERTIFICATE
        each_arc = arc * self._unproved.sum() + columns * (column + stage * self.instance.stages)
        allowed = max(allowed, params.LEAST_CERTIFICATE_WORK)
        return max(math.floor(math.sqrt(params.WORK_BOUND * self._arcs_per_site * each_arc / allowed)), 1)

    def _prune(self, side: int) -> Iterator[float]:
        """Prove the blocks that pass as they are. They stay proved, as multipliers only fall."""

        def judge(sub: Subproblems, least: Floats, blocks: _Blocks, kind: Ints) -> Bools:
            value_columns(sub, np.arange(len(least)), least, params.CERTIFICATE_LOOKS)
            return np.bincount(sub.columns.site, sub.columns.value < least, len(blocks.shortlist.place)) > 0

        return self._go_over(side, judge)

    def _lower(self, side: int) -> Iterator[float]:
        """Prove every block, by lowering the multipliers until it passes."""
        taken = np.zeros(self._multipliers.shape)

        def judge(sub: Subproblems, least: Floats, blocks: _Blocks, kind: Ints) -> Bools:
            lacked, like = np.zeros(len(kind)), _previous_alike(kind * self.instance.stages + sub.columns.opens)
            lower_multipliers(sub, like, least, taken, lacked)
            np.maximum.at(self._lacked, blocks.sites[blocks.first_site[sub.columns.site]], lacked)
            return np.zeros(len(blocks.shortlist.place), bool)

        return self._go_over(side, judge)

    def _go_over(self, side: int, judge: Callable[[Subproblems, Floats, _Blocks, Ints], Bools]) -> Iterator[float]:
        """Value the unproved sites in blocks. `judge` tells which blocks have a column below its least value."""
        relaxation, instance, work = self.coarse.relaxation, self.instance, self._work
        builder = tables.understated(instance, self.cohorts, relaxation.pair_share, monotone=side > 1)
        upper = self._multipliers[: self._demand.places]
        radii = [*map(builder.radius_and_cutoff, tables.needed_metres(builder, upper, self._least_price))]
        by_opening = np.tensordot(self.coarse.node.cut_multipliers, relaxation.cuts.weight, 1)
        for blocks in self._batches(side, max(int(params.CERTIFICATE_ARCS / self._arcs_per_site), 1)):
            (shortlist, sites, first_site), before = blocks, work.done[0]
            arcs = tables.build_arcs(builder, shortlist.owner, self._whole.place[sites], first_site, radii)
            columns, candidate = tables.build_columns(instance, shortlist, relaxation.scale, self._least_price)
            kind = shortlist.kind[candidate]
            cut_terms = by_opening[kind, columns.opens]
            failed = judge(Subproblems(arcs, self._demand, columns, work), self._least[kind] + cut_terms, blocks, kind)
            passed = ~failed[columns.site]
            np.minimum.at(self._lowest, kind[passed], (columns.value - cut_terms)[passed])
            self._unproved[sites] = failed.repeat(np.diff(first_site))
            yield params.WORK_BOUND * (work.done[0] - before + builder.work(arcs))

    def _batches(self, side: int, size: int) -> Iterator[_Blocks]:
        """The unproved sites, so many blocks at a time."""
        whole, sites = self._whole, np.flatnonzero(self._unproved)
        if not len(sites):
            return
        key = (whole.owner[sites] + 1) << 32 | self.instance.geometry.blocks(whole.place[sites], side)
        block, listed = np.zeros(len(whole.place), np.int64), np.flatnonzero(self._unproved[whole.site])
        block[sites] = np.unique(key, return_inverse=True)[1]
        sites, first_site = sites[np.argsort(block[sites], kind="stable")], starts(np.bincount(block[sites]))
        keys, candidate = np.unique(block[whole.site[listed]] << 32 | whole.kind[listed], return_inverse=True)
        order, bounds = listed[np.argsort(candidate, kind="stable")], starts(np.bincount(candidate))[:-1]
        opening, line = (np.minimum.reduceat(prices[order], bounds) for prices in (whole.opening, whole.line))
        site, kind, first_candidate = keys >> 32, keys & 0xFFFFFFFF, starts(np.bincount(keys >> 32))
        for low in range(0, len(first_site) - 1, size):
            own, span = first_candidate[low : low + size + 1], first_site[low : low + size + 1]
            some, leaders = slice(own[0], own[-1]), sites[span[:-1]]
            by_candidate = kind[some], site[some] - low, opening[some], line[some]
            shortlist = Shortlist(whole.place[leaders], whole.owner[leaders], own - own[0], *by_candidate)
            yield _Blocks(shortlist, sites[span[0] : span[-1]], span - span[0])


def _previous_alike(key: Ints) -> Ints:
    order = np.argsort(key, kind="stable")
    previous = np.arange(len(key))
    follows = np.flatnonzero(np.diff(key[order]) == 0)
    previous[order[follows + 1]] = order[follows]
    return previous
