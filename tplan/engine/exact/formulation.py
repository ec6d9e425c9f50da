"""Sites, dates and homing on the original cells as one program, trunks aside.

open[t, c] counts the exchanges of candidate c that are open in stage t, and never falls. homed[t, l] counts the
subscribers on link l, which joins a place to a candidate. Each place's links carry its demand; a link carries nothing
unless its candidate is open; a candidate's load is within its limits times open[t, c]. Pairs and lines are `plant`.

With pools kept together it is a relaxation, for plant may then be bought ahead of need and shared among the
exchanges on one site. With their members apart it is exact.
"""

from collections.abc import Callable
from copy import deepcopy

import numpy as np

from tplan.engine.exact.candidates import Candidates
from tplan.engine.exact.plant import add_plant, rises_later
from tplan.engine.program import Program
from tplan.model import UNBUILT, Case, Design, Exchange, Floats, Homing, Ints, no_ints
from tplan.model.prices import equipment_prices, holding_prices, opening_prices, pair_prices


class Formulation:
    def __init__(self, case: Case, exact: bool, whole: bool = True) -> None:
        self.case, self.exact, self.whole = case, exact, whole
        self.program, self.candidates = Program(), Candidates(case, apart=exact)
        self.demand = case.demand[:, case.inhabited]
        self.most = self.candidates.staged(lambda kind: kind.most * kind.may_be_open)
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

    def _prices(self, prices: Callable[[Case, Exchange, Ints], Floats]) -> Floats:
        return np.hstack([prices(self.case, kind.exchange, kind.exchange.area) for kind in self.candidates.kinds])

    def _add_openings(self) -> Ints:
        program, candidates = self.program, self.candidates
        cost = holding_prices(self._prices(opening_prices))
        is_open = candidates.add_counts(program, np.arange(len(candidates.site)), cost)
        # The other rows imply this one, but the solver cuts well from it.
        program.terms(program.rows(low=self.demand.sum(axis=1))[:, None], is_open, self.most)
        return is_open

    def _add_links(self) -> tuple[Ints, Ints, Ints]:
        case, program, candidates = self.case, self.program, self.candidates
        km = candidates.km_to(case.inhabited)
        price = pair_prices(case, np.tile(case.inhabited, len(km)), km.ravel()).reshape(case.stages, *km.shape)
        held = np.array([kind.exchange.pairs_at(case.inhabited) for kind in candidates.kinds])[candidates.kind]
        each = np.minimum(self.demand[:, None], self.most[:, :, None])
        candidate, place = np.nonzero((np.isfinite(price) & (each > 0)).any(axis=0) | (held > 0))
        price, each = price[:, candidate, place], each[:, candidate, place]
        most = np.minimum(self.demand[:, place], each * candidates.count[candidate])
        homed, _ = add_plant(program, most, held[candidate, place], price, rises_later(price) & self.exact, self.whole)
        program.terms(program.rows(self.demand, self.demand)[:, place], homed)
        only_if_open = program.rows(high=np.zeros(homed.shape))
        program.terms(only_if_open, homed)
        program.terms(only_if_open, self.open[:, candidate], -each)
        return candidate, place, homed

    def _add_loads(self) -> Ints:
        program, candidates, price = self.program, self.candidates, self._prices(equipment_prices)
        held = np.array([kind.exchange.installed_lines for kind in candidates.kinds])[candidates.kind]
        load, _ = add_plant(program, self.most * candidates.count, held, price, rises_later(price) & self.exact)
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
