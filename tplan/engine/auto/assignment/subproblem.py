"""A layout's assignment on one set of rows: builds the compiled state, solves it and reads it back."""

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.arcs import ArcGraph
from tplan.engine.auto.assignment import state as st
from tplan.engine.auto.assignment.multipliers import install, solve_all
from tplan.engine.auto.cohorts import WholeRows
from tplan.engine.auto.costs import HOLDING, UNIT
from tplan.engine.auto.instance import Instance, Layout
from tplan.jit import writable
from tplan.model import Floats, Ints


class Assignment:
    """With `spare`, it has room for more exchanges and can undo a move."""

    def __init__(self, graph: ArcGraph, layout: Layout, spare: int | None = None) -> None:
        instance, cohorts, shortlist, arcs = graph
        self.instance, self.cohorts, self.shortlist = instance, cohorts, shortlist
        candidates, built = shortlist.candidates_of(layout), max(len(layout.kind), 1)
        self.typical_price, served, covering = _survey(graph, candidates, layout)
        # What one exchange and its pairs cost: the scale for temperatures and tolerances.
        opening = shortlist.opening[candidates, layout.opens].sum()
        self.exchange_cost = (opening + self.typical_price * served) / built

        rows, stages, facilities = cohorts.rows, instance.stages, 1 + built + (spare or 0)
        width = min(covering + (0 if spare is None else params.SPARE_NEAR), facilities)
        undoable, journal = 0 if spare is None else rows, [rows] * 5 + [rows * stages] * 2 + [facilities] * 3
        discount = np.maximum(instance.case.discount / (instance.case.discount.max() or 1), params.LEAST_DISCOUNT)
        terms_of = st.CandidateTerms(
            kind=writable(shortlist.kind, np.int64),
            site=writable(shortlist.site, np.int64),
            opening=writable(shortlist.opening, float),
            line=writable(shortlist.line, float),
            min_load=writable(instance.min_load, float),
            max_load=writable(instance.max_load, float),
            installed=writable(instance.installed, float),
            peak=writable(instance.peak, np.int64),
            discount=discount,
            typical_load=served / built,
        )
        self.state = st.State(
            totals=np.zeros(1, st.TOTALS),
            born=writable(cohorts.born, float),
            present=writable(cohorts.present, bool),
            whole=cohorts.whole or WholeRows.none(),
            left_out=_left_out(instance),
            arcs=arcs,
            terms_of=terms_of,
            near=st.Near(np.zeros(rows, np.int32), *(np.zeros((rows, width), kind) for kind in (np.uint16, np.uint32))),
            choices=_choices(rows, stages),
            paths=_paths(rows, stages),
            facilities=_facilities(facilities, stages),
            journal=st.Journal(*(np.zeros(size, np.int32) for size in journal)),
            scratch=st.Scratch(np.zeros(width), np.zeros(width, np.int64), np.zeros(params.MOST_PATHS)),
            old_choices=_choices(undoable, stages),
            old_paths=_paths(undoable, stages),
            old_facilities=_facilities(facilities, stages),
        )
        self.totals = self.state.totals[0]
        self.totals["typical_price"], self.totals["penalty"] = self.typical_price, instance.penalty
        self.totals["sweeps"] = params.SWEEPS
        opens, surcharge = writable(layout.opens, np.int64), writable(layout.surcharge, float)
        install(self.state, writable(candidates, np.int64), opens, surcharge)

    @property
    def work(self) -> float:
        return float(self.totals["work"])

    @property
    def surcharges(self) -> Floats:
        """[facility, stage]: what the load limits add to the marginal cost."""
        terms = self.state.facilities.terms
        return terms[:, :, st.MULTIPLIER] - terms[:, :, UNIT] - terms[:, :, HOLDING]

    def solve(self, precision: float, iterations: int) -> float:
        """The cost, to within about `precision` of each exchange's if the iterations suffice."""
        allowed = precision * self.exchange_cost * max(self.totals["facilities"] - 1, 1)
        self.totals["tolerance"] = self.typical_price * np.sqrt(precision)
        for _ in range(0, iterations, params.ITERATIONS):
            cost, gap, violation = solve_all(self.state, params.ITERATIONS)
            if abs(gap) + violation * self.typical_price * params.VIOLATION_PRICE <= allowed:
                break
            self.totals["tolerance"] /= params.TOLERANCE_FALL
        # Far from convergence, unused room at a high price can bring the cost down to anything, even below 0.
        return cost if abs(gap) <= params.MOST_DUALITY_GAP * cost else max(cost, self.totals["pairs"]) + abs(gap)

    def layout(self, earlier: tuple[Ints, Ints] | None = None) -> Layout:
        """From each facility's candidate and opening stage, as they are or once were."""
        candidate, opens = earlier or self.state.facilities[:2]
        built, limit = np.flatnonzero(candidate != st.EMPTY), params.MOST_SURCHARGE * self.typical_price
        is_open = np.arange(self.instance.stages) >= self.state.facilities.opens[built, None]
        surcharge = np.where(is_open, self.surcharges[built], 0).clip(-limit, limit)
        place = self.shortlist.place[self.shortlist.site[candidate[built]]]
        return Layout(self.shortlist.kind[candidate[built]], place, opens[built].copy(), surcharge)


def _survey(graph: ArcGraph, candidates: Ints, layout: Layout) -> tuple[float, float, int]:
    """The typical price of a pair, about how many are served, and the most exchanges that any row has an arc to."""
    instance, cohorts, shortlist, arcs = graph
    nearest, covering = np.full(cohorts.rows, np.inf), np.zeros(cohorts.rows, np.int64)
    for site in shortlist.site[candidates]:
        span = slice(arcs.start[site], arcs.start[site + 1])
        rows = arcs.row[span]
        nearest[rows] = np.minimum(nearest[rows], arcs.price[span, 0])
        covering[rows] += 1
    weight: Floats = cohorts.born.sum(axis=1) * (nearest < min(instance.costliest_pair, instance.never_served))
    pair, served = weight @ np.where(weight > 0, nearest, 0) / max(weight.sum(), 1), instance.totals.max()
    if not instance.must_serve:
        paying = cohorts.born.sum(axis=1) @ (nearest < instance.never_served)
        room = instance.max_load[layout.kind].max(axis=1).sum()
        served = max(min(paying, room) or np.median(instance.max_load.max(axis=1)), 1)
    plant = shortlist.opening[candidates, layout.opens].sum() / served + shortlist.line[candidates, 0].max(initial=0)
    typical = max(pair, params.PLANT_PRICE_SHARE * max(plant, instance.unserved.sum()))
    return float(typical) or instance.penalty * params.FALLBACK_PRICE, float(served), max(int(covering.max()), 1)


def _left_out(instance: Instance) -> Floats:
    prices = np.full((4, instance.stages), np.inf)
    prices[st.NEVER_SERVED] = instance.penalty
    if not instance.must_serve:
        # Lines are priced for each stage that they are held, and one who is dropped must not escape that.
        line = instance.sample_prices[1].min(axis=0)
        held = instance.load_prices(line[None], np.zeros(1, np.int64))[0]
        prices[st.NEVER_SERVED], prices[st.DROPPED] = instance.unserved, instance.unserved + held
        prices[st.GROWTH_LIMIT], prices[st.LINE] = instance.unserved_from - line, line
    return prices


def _choices(rows: int, stages: int) -> st.Choices:
    by_stage = np.zeros((rows, stages), np.uint16), np.zeros((rows, stages), np.uint16)
    return st.Choices(np.zeros((rows, stages + 1)), *by_stage, np.zeros(rows, np.int64))


def _paths(rows: int, stages: int) -> st.Paths:
    shape = rows, stages, params.MOST_PATHS
    return st.Paths(np.zeros(shape[:2], np.int8), np.zeros((*shape, stages), np.uint16), *np.zeros((2, *shape)))


def _facilities(count: int, stages: int) -> st.Facilities:
    terms, quoted = np.zeros((count, stages, st.TERMS)), np.zeros((count, stages))
    return st.Facilities(np.full(count, st.EMPTY), np.full(count, stages), np.zeros(count), terms, quoted)
