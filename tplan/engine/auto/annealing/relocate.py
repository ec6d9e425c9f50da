"""Moving an exchange: to a site nearby, or by a jump to anywhere. Each gives the new candidate and opening stage."""

from tplan.engine.auto import params
from tplan.engine.auto.annealing.neighbourhood import ANY, Neighbourhood, below, draw_candidate, uniform
from tplan.engine.auto.assignment.state import State
from tplan.jit import inlined


@inlined
def relocate(state: State, hood: Neighbourhood, j: int) -> tuple[int, int]:
    """The date stays, and nearly always the kind."""
    old = state.facilities.candidate[j]
    kind = state.terms_of.kind[old] if uniform(hood) < params.KEEP_KIND else ANY
    return draw_candidate(state, hood, state.terms_of.site[old], kind), state.facilities.opens[j]


@inlined
def jump(state: State, hood: Neighbourhood, j: int, stage: int) -> tuple[int, int]:
    """To any site of its kind, or to one near demand. The date mostly stays, and is otherwise `stage`."""
    kind = state.terms_of.kind[state.facilities.candidate[j]]
    opens = state.facilities.opens[j] if uniform(hood) < params.KEEP_DATE else stage
    count = hood.kind_start[kind + 1] - hood.kind_start[kind]
    if count > 1 and uniform(hood) < params.JUMP_AT_RANDOM:
        return hood.candidates_by_kind[hood.kind_start[kind] + below(hood, count)], opens
    return draw_candidate(state, hood, ANY, kind), opens
