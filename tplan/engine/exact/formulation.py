"""Sites, dates and homing on the original cells as one program, trunks aside.

open[t, c] counts the exchanges of candidate c that are open in stage t, and never falls. homed[t, l] counts the
subscribers on link l, which joins a place to a candidate. Each place's links carry its demand; a link carries nothing
unless its candidate is open; a candidate's load is within its limits times open[t, c]. Pairs and lines are `plant`.

With `unserved_cost`, left_out[t, i] makes up each place's demand. With `split = false`, a switch on each link lets it
carry subscribers, and a place has at most one switch on. A budget is a row for each stage, on undiscounted prices.

With pools kept together it is a relaxation, for plant may then be bought ahead of need and shared among the
exchanges on one site. With their members apart it is exact.
"""

from collections.abc import Callable
from copy import deepcopy

import numpy as np

from tplan.engine.exact.candidates import Candidates
from tplan.engine.exact.plant import Budget, add_plant, rises_later
from tplan.engine.program import Program
from tplan.model import UNBUILT, Bools, Case, Design, Exchange, Floats, Homing, Ints, no_ints
from tplan.model.prices import (
    discounted,
    equipment_prices,
    holding_prices,
    opening_prices,
    pair_prices,
    unserved_prices,
)


class Formulation:
    def __init__(self, case: Case, exact: bool, whole: bool = True) -> None:
        self.case, self.exact, self.whole = case, exact, whole
        self.program, self.candidates = Program(), Candidates(case, apart=exact)
        self.demand = case.demand[:, case.inhabited]
        self.most = self.candidates.staged(lambda kind: kind.most * kind.may_be_open)
        self.undiscounted = case.undiscounted()
        self.budget = None if case.budget is None else Budget(self.program, case.budget)
        self.left_out: Ints = np.zeros((*self.demand.shape, 0), np.int64)
        if case.unserved_cost is not None:
            self.left_out = self.program.variables(unserved_prices(case)[:, None], high=self.demand)[:, :, None]
        self.open = self._add_openings()
        self.candidate, self.place, self.homed = self._add_links()
        self.load = self._add_loads()
        self._break_symmetry()

    def design(self, values: Floats) -> Design:
        """Exchanges on one candidate share its subscribers evenly, which keeps each within the limits."""
        is_open, homed = (np.rint(values[block]).astype(np.int64) for block in (self.open, self.homed))
        held, opens = self.candidates.siting(is_open, np.arange(len(self.candidates.site)))
        places, exchanges = [no_ints()], [no_ints()]
        subscribers: list[Ints] = [homed[:, :0]]
        for member in np.flatnonzero(held != UNBUILT):
            links, rank = self.candidate == held[member], np.count_nonzero(held[:member] == held[member])
            places.append(self.case.inhabited[self.place[links]])
            exchanges.append(np.full(links.sum(), member))
            subscribers.append(_share(homed[:, links], int(rank), is_open[:, [held[member]]]))
        homing = Homing.from_links(np.hstack(places), np.hstack(exchanges), np.hstack(subscribers))
        return Design(self.candidates.sites_of(held), opens, homing)

    def held_to(self, design: Design, homing: bool) -> Program:
        """A copy of the program with a design's sites and dates fixed, and its homing too if asked."""
        program, candidates = deepcopy(self.program), self.candidates.of_design(design)
        is_open = np.zeros(self.open.shape)
        for member in design.built:
            is_open[design.opens[member] :, candidates[member]] += 1
        program.terms(program.rows(is_open, is_open), self.open)
        if homing:
            homed = np.zeros((len(self.candidates.site), *self.demand.T.shape))
            links = candidates[design.homing.exchange], np.searchsorted(self.case.inhabited, design.homing.place)
            np.add.at(homed, links, design.homing.subscribers.T)
            counts = homed[self.candidate, self.place].T
            program.terms(program.rows(counts, counts), self.homed)
        return program

    def buy(self, most: Ints, held: Ints, price: Floats, whole: bool = False) -> tuple[Ints, Ints]:
        """`add_plant` at undiscounted prices, paid from the budget."""
        present = discounted(self.case.discount[:, None], price.copy())
        needed, added = add_plant(self.program, most, held, present, self.only_on_need(present), whole)
        if self.budget:
            self.budget.spend(added, price)
        return needed, added

    def only_on_need(self, price: Floats) -> Bools:
        """Where buying ahead must be forbidden. It can pay if prices rise, or if it spares a later budget."""
        return (rises_later(price) | (self.budget is not None)) & self.exact

    def _prices(self, prices: Callable[[Case, Exchange, Ints], Floats]) -> Floats:
        kinds = self.candidates.kinds
        return np.hstack([prices(self.undiscounted, kind.exchange, kind.exchange.area) for kind in kinds])

    def _add_openings(self) -> Ints:
        program, candidates, price = self.program, self.candidates, self._prices(opening_prices)
        cost = holding_prices(self.case.discount[:, None] * price)
        is_open = candidates.add_counts(program, np.arange(len(candidates.site)), cost)
        if self.budget:
            self.budget.spend(is_open, price)
            self.budget.spend(is_open[:-1], -price[1:], first_stage=1)
        # The other rows imply this one, but the solver cuts well from it.
        room = program.rows(low=self.demand.sum(axis=1))
        program.terms(room[:, None], is_open, self.most)
        program.terms(room[:, None, None], self.left_out)
        return is_open

    def _add_links(self) -> tuple[Ints, Ints, Ints]:
        case, program, candidates = self.undiscounted, self.program, self.candidates
        km = candidates.km_to(case.inhabited)
        price = pair_prices(case, np.tile(case.inhabited, len(km)), km.ravel()).reshape(case.stages, *km.shape)
        held = np.array([kind.exchange.pairs_at(case.inhabited) for kind in candidates.kinds])[candidates.kind]
        each = np.minimum(self.demand[:, None], self.most[:, :, None])
        candidate, place = np.nonzero((np.isfinite(price) & (each > 0)).any(axis=0) | (held > 0))
        price, each = price[:, candidate, place], each[:, candidate, place]
        most = np.minimum(self.demand[:, place], each * (candidates.count[candidate] if case.split else 1))
        homed, _ = self.buy(most, held[candidate, place], price, self.whole)
        demand_met = program.rows(self.demand, self.demand)
        program.terms(demand_met[:, place], homed)
        program.terms(demand_met[:, :, None], self.left_out)
        if not case.split:
            self._keep_whole(place, homed, most)
        only_if_open = program.rows(high=np.zeros(homed.shape))
        program.terms(only_if_open, homed)
        program.terms(only_if_open, self.open[:, candidate], -each)
        return candidate, place, homed

    def _keep_whole(self, place: Ints, homed: Ints, most: Ints) -> None:
        program, zero = self.program, np.zeros(homed.shape)
        serves = program.variables(zero, high=most > 0, integer=True)
        only_if_serving = program.rows(0 if self.case.unserved_cost is None else -np.inf, zero)
        program.terms(only_if_serving, homed)
        program.terms(only_if_serving, serves, -most)
        program.terms(program.rows(high=np.ones(self.demand.shape))[:, place], serves)

    def _add_loads(self) -> Ints:
        program, candidates, price = self.program, self.candidates, self._prices(equipment_prices)
        held = np.array([kind.exchange.installed_lines for kind in candidates.kinds])[candidates.kind]
        load, _ = self.buy(self.most * candidates.count, held, price)
        zero = np.zeros(load.shape)
        total = program.rows(zero, zero)
        program.terms(total, load, -1)
        program.terms(total[:, self.candidate], self.homed)
        least = candidates.staged(lambda kind: kind.least * kind.may_be_open)
        for rows, limit in ((program.rows(high=zero), self.most), (program.rows(low=zero), least)):
            program.terms(rows, load)
            program.terms(rows, self.open, -limit)
        return load

    def _break_symmetry(self) -> None:
        """Members of a pool take their sites in falling order, the unbuilt last, so that each plan appears once."""
        for twins in self.candidates.twins():
            first, second = (self.open[-1, self.candidates.of(kind)] for kind in twins)
            row, rank = self.program.rows(low=0), np.arange(len(first)) + 1
            self.program.terms(row, first, rank)
            self.program.terms(row, second, -rank)


def _share(homed: Ints, rank: int, sharers: Ints) -> Ints:
    """[stage, link]: one exchange's part when each stage's subscribers are cut into so many equal runs."""
    reached = homed.cumsum(axis=1)
    total = homed.sum(axis=1, keepdims=True)
    start, stop = (total * cut // np.maximum(sharers, 1) for cut in (rank, rank + 1))
    return np.clip(reached, start, stop) - np.clip(reached - homed, start, stop)
