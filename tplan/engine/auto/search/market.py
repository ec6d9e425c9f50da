"""A layout's homing on one set of rows, settled by prices: builds the compiled state and reads it back."""

import numpy as np

from tplan.engine.auto.network.arcs import Arcs
from tplan.engine.auto.network.cohorts import Cohorts
from tplan.engine.auto.network.offer import Offer
from tplan.engine.auto.network.terrain import own
from tplan.engine.auto.problem import Layout, Problem
from tplan.engine.auto.search import state as st
from tplan.engine.auto.search.balancing import install, settle_all
from tplan.model.arrays import Floats, Ints

STIFFNESS = 2.0
SWEEPS = 3
ROUNDS = 16


class Market:
    """With `spare_slots`, it has room for more exchanges and can undo a trial."""

    def __init__(
        self,
        problem: Problem,
        cohorts: Cohorts,
        offer: Offer,
        arcs: Arcs,
        layout: Layout,
        spare_slots: int | None = None,
    ) -> None:
        self.problem, self.cohorts, self.offer = problem, cohorts, offer
        options, built = offer.options_of(layout), max(len(layout.kind), 1)
        self.price_scale, covering = _survey(problem, cohorts, offer, arcs, options, layout)
        # What one exchange and its pairs cost: the yardstick for temperatures and tolerances.
        self.exchange_cost = (
            offer.opening[options, layout.opens].sum() + self.price_scale * problem.totals.max()
        ) / built

        rows, stages, slots = cohorts.rows, problem.stages, 1 + built + (spare_slots or 0)
        width, undoable = min(covering + (0 if spare_slots is None else 8), slots), 0 if spare_slots is None else rows
        discount = np.maximum(problem.case.discount / (problem.case.discount.max() or 1), 0.05)
        catalogue = st.Catalogue(
            kind=own(offer.kind, np.int64),
            site=own(offer.site, np.int64),
            opening=own(offer.opening, float),
            line=own(offer.line, float),
            low=own(problem.low, float),
            high=own(problem.high, float),
            installed=own(problem.installed, float),
            peak=own(problem.peak, np.int64),
            discount=discount,
            typical_load=float(problem.totals.max() / built),
        )
        self.state = st.State(
            totals=np.zeros(1, st.TOTALS),
            born=own(cohorts.born, float),
            present=own(cohorts.present, bool),
            arcs=arcs,
            catalogue=catalogue,
            near=st.Near(
                np.zeros(rows, np.int32), np.zeros((rows, width), np.uint16), np.zeros((rows, width), np.uint32)
            ),
            choices=_choices(rows, stages),
            paths=_paths(rows, stages),
            slots=_slots(slots, stages),
            agenda=st.Agenda(*(np.zeros(size, np.int32) for size in [rows] * 5 + [rows * stages] * 2 + [slots] * 3)),
            scratch=st.Scratch(np.zeros(width), np.zeros(width, np.int64), np.zeros(st.MOST_PATHS)),
            old_choices=_choices(undoable, stages),
            old_paths=_paths(undoable, stages),
            old_slots=_slots(slots, stages),
        )
        self.totals = self.state.totals[0]
        self.totals["price_scale"], self.totals["penalty"] = self.price_scale, problem.penalty
        self.totals["stiffness"], self.totals["sweeps"] = STIFFNESS, SWEEPS
        install(self.state, own(options, np.int64), own(layout.opens, np.int64), own(layout.surcharge, float))

    @property
    def work(self) -> float:
        return float(self.totals["work"])

    def settle(self, precision: float, rounds: int) -> float:
        """The homing's cost, to within about `precision` of each exchange's if the rounds suffice."""
        allowed = precision * self.exchange_cost * max(self.totals["slots"] - 1, 1)
        self.totals["tolerance"] = self.price_scale * np.sqrt(precision)
        for _ in range(0, rounds, ROUNDS):
            cost, slack, misfit = settle_all(self.state, ROUNDS)
            if abs(slack) + misfit * self.price_scale / 10 <= allowed:
                break
            self.totals["tolerance"] /= 3
        return cost

    def layout(self, option: Ints | None = None, opens: Ints | None = None) -> Layout:
        """The slots' layout, or an earlier one of theirs."""
        slots = self.state.slots
        option, opens = (slots.option, slots.opens) if option is None or opens is None else (option, opens)
        built = np.flatnonzero(option != st.EMPTY)
        terms = slots.terms[built]
        excess = terms[:, :, st.CENTRE] - terms[:, :, st.BASE] - terms[:, :, st.HOLD]
        surcharge = np.where(np.arange(self.problem.stages) >= slots.opens[built, None], excess, 0)
        place = self.offer.place[self.offer.site[option[built]]]
        # Prices that an overload drove sky-high would take long to come down again.
        limit = 20 * self.price_scale
        return Layout(self.offer.kind[option[built]], place, opens[built].copy(), np.clip(surcharge, -limit, limit))


def _survey(
    problem: Problem, cohorts: Cohorts, offer: Offer, arcs: Arcs, options: Ints, layout: Layout
) -> tuple[float, int]:
    """The typical price of a pair, and the most exchanges that any row has an arc to."""
    nearest, covering = np.full(cohorts.rows, np.inf), np.zeros(cohorts.rows, np.int64)
    for site in offer.site[options]:
        span = slice(arcs.start[site], arcs.start[site + 1])
        rows = arcs.row[span]
        nearest[rows] = np.minimum(nearest[rows], arcs.price[span, 0])
        covering[rows] += 1
    weight: Floats = cohorts.born.sum(axis=1) * (nearest < problem.terrain.dearest_pair)
    pair = weight @ np.where(weight > 0, nearest, 0) / max(weight.sum(), 1)
    # Where pairs cost little or nothing, the exchanges' own prices set the scale.
    plant = offer.opening[options, layout.opens].sum() / problem.totals.max() + offer.line[options, 0].max(initial=0)
    return float(max(pair, 0.05 * plant)) or problem.penalty * 1e-4, max(int(covering.max()), 1)


def _choices(rows: int, stages: int) -> st.Choices:
    by_stage = np.zeros((rows, stages), np.uint16), np.zeros((rows, stages), np.uint16)
    return st.Choices(np.zeros((rows, stages + 1)), *by_stage, np.zeros(rows, np.int64))


def _paths(rows: int, stages: int) -> st.Paths:
    shape = rows, stages, st.MOST_PATHS
    return st.Paths(
        np.zeros(shape[:2], np.int8), np.zeros((*shape, stages), np.uint16), np.zeros(shape), np.zeros(shape)
    )


def _slots(count: int, stages: int) -> st.Slots:
    terms = np.zeros((count, stages, st.TERMS))
    return st.Slots(np.full(count, st.EMPTY), np.full(count, stages), np.zeros(count), terms, np.zeros((count, stages)))
