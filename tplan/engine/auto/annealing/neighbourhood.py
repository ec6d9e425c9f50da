"""What moves are drawn from, and how a move is put together from changes to single facilities."""

from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.assignment.state import EMPTY, NEVER_SERVED, UNSERVED, State
from tplan.engine.auto.assignment.subproblem import Assignment
from tplan.engine.auto.xorshift import next_uniform, seeded
from tplan.jit import inlined, routine, writable
from tplan.model import Bools, Floats, Ints, starts

RELOCATE, RESCHEDULE, CLOSE, OPEN, JUMP, RECENTRE, MOVES = range(7)
ANY = -1  # for a site, a kind or a stage
NEW = UNSERVED  # asks for an unused facility


class Neighbourhood(NamedTuple):
    chances: Floats  # cumulative, by kind of move
    first_candidate: Ints  # [site + 1]
    neighbours: Ints  # [site, rank], itself first
    row_sites: Ints  # [row, rank], the nearest
    row_size: Floats  # [row], subscribers
    candidates_by_kind: Ints
    kind_start: Ints
    advice: Floats  # [candidate, stage], the chance of being taken when drawn
    spare: Ints  # [kind], how many more may be built
    required: Bools  # [kind]
    demand: Floats  # [stage]
    required_room: Floats  # [stage]: the demand that must be served
    capacity: Floats  # [stage], the sum of the open exchanges' greatest loads
    minimum: Floats  # [stage], and of their least
    random: Ints  # one word of state

    @classmethod
    def of(cls, assignment: Assignment, advice: Floats | None, rng: np.random.Generator) -> "Neighbourhood":
        instance, sites, layout = assignment.instance, assignment.shortlist, assignment.layout()
        each = len(sites.place) / max(len(layout.kind), 1)
        count = int(np.clip(params.NEIGHBOURS_EACH * each, params.FEWEST_NEIGHBOURS, params.MOST_NEIGHBOURS))
        near = instance.geometry.nearest_sites(sites.place, assignment.cohorts.places, min(count, len(sites.place)))
        is_open, weights = np.arange(instance.stages) >= layout.opens[:, None], np.array(params.MOVE_WEIGHTS)
        weights[RESCHEDULE] *= instance.stages > 1
        if each > params.DENSE_SITES:
            weights[RELOCATE] = params.DENSE_RELOCATE_WEIGHT
        return cls(
            chances=weights.cumsum() / weights.cumsum()[-1],
            first_candidate=writable(sites.first_candidate, np.int64),
            neighbours=writable(near[0], np.int64),
            row_sites=writable(near[1][:, : params.ROW_SITES], np.int64),
            row_size=assignment.cohorts.born.sum(axis=1),
            candidates_by_kind=np.argsort(sites.kind, kind="stable"),
            kind_start=starts(np.bincount(sites.kind, minlength=len(instance.kinds))),
            advice=np.ones(sites.opening.shape) if advice is None else writable(advice, float),
            spare=instance.counts - np.bincount(layout.kind, minlength=len(instance.kinds)),
            required=writable(instance.required, bool),
            demand=writable(instance.totals, float),
            required_room=writable(instance.required_room, float),
            capacity=(instance.max_load[layout.kind] * is_open).sum(axis=0),
            minimum=(instance.min_load[layout.kind] * is_open).sum(axis=0),
            random=seeded(rng),
        )


class Move(NamedTuple):
    """Changes, each giving a facility a candidate and an opening stage."""

    size: Ints  # one number
    facility: Ints
    candidate: Ints
    opens: Ints

    @classmethod
    def empty(cls, room: int) -> "Move":
        return cls(np.zeros(1, np.int64), *np.zeros((3, room), np.int64))


@inlined
def uniform(hood: Neighbourhood) -> float:
    return next_uniform(hood.random)


@inlined
def below(hood: Neighbourhood, count: int) -> int:
    return int(uniform(hood) * count)


@inlined
def _mostly_low(hood: Neighbourhood, count: int) -> int:
    return int(uniform(hood) ** 2 * count)


@inlined
def _count(state: State, hood: Neighbourhood, candidate: int, opens: int, sign: int) -> None:
    if candidate != EMPTY:
        kind = state.terms_of.kind[candidate]
        hood.spare[kind] -= sign
        for stage in range(opens, len(hood.demand)):
            hood.capacity[stage] += sign * state.terms_of.max_load[kind, stage]
            hood.minimum[stage] += sign * state.terms_of.min_load[kind, stage]


@inlined
def shortfall(hood: Neighbourhood) -> float:
    """Subscribers that the totals of the load limits cannot take, or cannot find."""
    short = 0.0
    for stage in range(len(hood.demand)):
        short += max(hood.required_room[stage] - hood.capacity[stage], hood.minimum[stage] - hood.demand[stage], 0.0)
    return short


@routine
def append(state: State, hood: Neighbourhood, move: Move, j: int, candidate: int, opens: int) -> None:
    """Add a change to the move, and count it in the neighbourhood's totals."""
    size = move.size[0]
    move.facility[size], move.candidate[size], move.opens[size], move.size[0] = j, candidate, opens, size + 1
    _count(state, hood, state.facilities.candidate[j], state.facilities.opens[j], -1)
    _count(state, hood, candidate, opens, 1)


@routine
def retract(state: State, hood: Neighbourhood, move: Move) -> None:
    """Take a move out of the neighbourhood's totals, with the facilities as they were before it."""
    for change in range(move.size[0]):
        j = move.facility[change]
        _count(state, hood, move.candidate[change], move.opens[change], -1)
        _count(state, hood, state.facilities.candidate[j], state.facilities.opens[j], 1)


@inlined
def changes(move: Move, j: int) -> bool:
    found = False
    for change in range(move.size[0]):
        found |= move.facility[change] == j
    return found


@routine
def append_if_allowed(state: State, hood: Neighbourhood, move: Move, j: int, candidate: int, opens: int) -> bool:
    kind_of, facilities, size = state.terms_of.kind, state.facilities, move.size[0]
    if j == NEW:
        j = 1
        while j < len(facilities.candidate) and (facilities.candidate[j] != EMPTY or changes(move, j)):
            j += 1
    if size == params.MOST_CHANGES or j == len(facilities.candidate):
        return False
    old = facilities.candidate[j]
    same_kind = old != EMPTY and candidate != EMPTY and kind_of[old] == kind_of[candidate]
    if old != EMPTY and not same_kind and hood.required[kind_of[old]]:
        return False
    if candidate != EMPTY:
        if opens >= len(hood.demand) or state.terms_of.opening[candidate, opens] == np.inf:
            return False
        unchanged = old == candidate and opens == facilities.opens[j]
        if unchanged or (not same_kind and hood.spare[kind_of[candidate]] < 1):
            return False
        for change in range(size):
            other = move.facility[change]
            if facilities.candidate[other] == candidate and facilities.opens[other] == opens:
                return False  # it would only put back what the move took away
        if uniform(hood) > hood.advice[candidate, opens]:
            return False
    append(state, hood, move, j, candidate, opens)
    return True


@routine
def draw_facility(state: State, hood: Neighbourhood, move: Move, site: int) -> int:
    """A built exchange near the site that the move has not changed, or UNSERVED if none turns up."""
    arcs = state.arcs
    for _ in range(params.TRIES):
        j = 1 + below(hood, state.totals[0].facilities - 1)
        if site != ANY and arcs.start[site + 1] > arcs.start[site]:
            row = arcs.row[arcs.start[site] + _mostly_low(hood, arcs.start[site + 1] - arcs.start[site])]
            j = state.choices.facility[row, below(hood, len(hood.demand))]
        if j != UNSERVED and state.facilities.candidate[j] != EMPTY and not changes(move, j):
            return j
    return UNSERVED


@routine
def draw_candidate(state: State, hood: Neighbourhood, site: int, kind: int) -> int:
    """One near the site, of the given kind if it has that. For ANY site, near demand that is unserved or costly."""
    if site == ANY:
        row, margin = below(hood, len(hood.row_sites)), params.UNSERVED_MARGIN * state.left_out[NEVER_SERVED, 0]
        by_cost, value = uniform(hood) < params.COSTLY_ROW, state.choices.value
        for _ in range(_mostly_low(hood, params.TOURNAMENT)):
            other = below(hood, len(hood.row_sites))
            costs_more = value[other, 0] * hood.row_size[other] > value[row, 0] * hood.row_size[row]
            row = other if (costs_more if by_cost else value[other, 0] > value[row, 0] + margin) else row
        site = hood.row_sites[row, _mostly_low(hood, hood.row_sites.shape[1])]
    else:
        site = hood.neighbours[site, _mostly_low(hood, hood.neighbours.shape[1])]
    first, last = hood.first_candidate[site], hood.first_candidate[site + 1]
    for candidate in range(first, last):
        if state.terms_of.kind[candidate] == kind:
            return candidate
    return first + below(hood, last - first)
