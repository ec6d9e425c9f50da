"""Proposing a move: one change, often a second to offset it, and more where a stage is left short of capacity."""

from tplan.engine.auto import params
from tplan.engine.auto.annealing import neighbourhood as nb
from tplan.engine.auto.annealing.neighbourhood import ANY, CLOSE, OPEN, RESCHEDULE, Move, Neighbourhood, uniform
from tplan.engine.auto.annealing.relocate import jump, relocate
from tplan.engine.auto.annealing.reschedule import reschedule
from tplan.engine.auto.assignment.state import EMPTY, UNSERVED, State
from tplan.jit import inlined, routine


@routine
def add_change(state: State, hood: Neighbourhood, move: Move, action: int, site: int, stage: int) -> bool:
    """Add a change of one kind near a site. With a stage, it is to give capacity from then on."""
    for _ in range(params.TRIES):
        j = nb.NEW if action == OPEN else nb.draw_facility(state, hood, move, site)
        candidate, opens = EMPTY, nb.below(hood, len(hood.demand)) if stage == ANY else stage
        if action == OPEN:
            candidate = nb.draw_candidate(state, hood, site, ANY)
        elif j == UNSERVED:
            return False
        elif action == RESCHEDULE:
            if state.facilities.opens[j] < stage:
                continue
            candidate, opens = reschedule(state, hood, j, stage)
        elif action == nb.RELOCATE:
            candidate, opens = relocate(state, hood, j)
        elif action == nb.JUMP:
            candidate, opens = jump(state, hood, j, opens)
        if nb.append_if_allowed(state, hood, move, j, candidate, opens):
            return True
    return False


@inlined
def _draw_action(hood: Neighbourhood) -> int:
    draw, action = uniform(hood), 0
    while draw > hood.chances[action]:
        action += 1
    return action


@routine
def propose(state: State, hood: Neighbourhood, move: Move) -> int:
    """Fill `move` and count it in the neighbourhood's totals. Returns the kind of its first change."""
    facilities, stages, action = state.facilities, len(hood.demand), _draw_action(hood)
    move.size[0] = 0
    if not add_change(state, hood, move, action, ANY, ANY):
        return action
    j, candidate = move.facility[0], move.candidate[0]
    site = state.terms_of.site[facilities.candidate[j] if candidate == EMPTY else candidate]
    gained = candidate != EMPTY and move.opens[0] < facilities.opens[j]
    if action == CLOSE and uniform(hood) < params.CLOSE_TWO:
        add_change(state, hood, move, CLOSE, site if uniform(hood) < params.REPAIR_NEARBY else ANY, ANY)
    elif uniform(hood) < (params.SECOND_AFTER_RELOCATE if action == nb.RELOCATE else params.SECOND_CHANGE):
        second, date = _draw_action(hood), ANY
        if gained and uniform(hood) < params.MATCHING_CHANGE:
            closing = params.CLOSE_AFTER_OPEN if action == OPEN else params.CLOSE_AFTER_ADVANCE
            second = CLOSE if stages == 1 or uniform(hood) < closing else RESCHEDULE
        elif action in (CLOSE, RESCHEDULE) and not gained and uniform(hood) < params.MATCHING_CHANGE:
            second = OPEN if stages == 1 or uniform(hood) < params.OPEN_AFTER_LOSS else RESCHEDULE
            date = facilities.opens[j]
        add_change(state, hood, move, second, site if uniform(hood) < params.NEARBY_CHANGE else ANY, date)
    for stage in range(stages):
        for _ in range(params.REPAIRS):
            if hood.capacity[stage] < hood.required_room[stage]:
                repair = RESCHEDULE if stage + 1 < stages and uniform(hood) < params.REPAIR_BY_DATE else OPEN
                add_change(state, hood, move, repair, site if uniform(hood) < params.REPAIR_NEARBY else ANY, stage)
    return action
