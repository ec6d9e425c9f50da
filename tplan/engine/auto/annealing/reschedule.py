"""Opening an exchange sooner or later, sometimes at a site nearby."""

from tplan.engine.auto import params
from tplan.engine.auto.annealing.neighbourhood import ANY, Neighbourhood, below, draw_candidate, uniform
from tplan.engine.auto.assignment.state import State
from tplan.jit import inlined


@inlined
def reschedule(state: State, hood: Neighbourhood, j: int, stage: int) -> tuple[int, int]:
    """The new candidate and opening stage. For ANY stage, mostly the one before or after its own."""
    candidate = state.facilities.candidate[j]
    if stage == ANY:
        adjacent = abs(state.facilities.opens[j] + 2 * below(hood, 2) - 1)
        stage = adjacent if uniform(hood) < params.ADJACENT_DATE else below(hood, len(hood.demand))
    if uniform(hood) < params.MOVE_WITH_DATE:
        candidate = draw_candidate(state, hood, state.terms_of.site[candidate], state.terms_of.kind[candidate])
    return candidate, stage
