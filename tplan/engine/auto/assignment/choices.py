"""The subscribers' side of the assignment: each row's cheapest path at the quoted prices, by dynamic programming."""

from tplan.engine.auto import params
from tplan.engine.auto.assignment.facilities import bit, growth_cost, is_too_large, weight_of
from tplan.engine.auto.assignment.journal import copy_choices, enqueue
from tplan.engine.auto.assignment.state import CLOSED, DROPPED, NEVER_SERVED, UNSERVED, State
from tplan.jit import routine


@routine
def choose(state: State) -> None:
    """Work out the queued rows' choices, last stage first: keep the pair held, or pay for a new one.

    Where subscribers may be left out, one who has a pair can be dropped for a while, but keeps it.
    """
    totals, journal, choices, near = state.totals[0], state.journal, state.choices, state.near
    quoted, price, stay, until = state.facilities.quoted, state.arcs.price, state.scratch.stay, state.scratch.until
    stages, change, work = quoted.shape[1], 0.0, 0
    for position in range(totals.queued):
        row = journal.queue[position]
        if journal.touched_in[row] != totals.move_number and len(state.old_choices.used):
            journal.touched_in[row] = totals.move_number
            journal.touched[totals.touched] = row
            totals.touched += 1
            copy_choices(choices, state.old_choices, row)
        count, later, rehomed = near.size[row], 0.0, 0.0
        for entry in range(count):
            stay[entry], until[entry] = 0.0, stages
        for stage in range(stages - 1, -1, -1):
            best, chosen = later, -1
            if state.present[row, stage]:
                weight, dropped = weight_of(state, row, stage), state.left_out[DROPPED, stage]
                best += weight * state.left_out[NEVER_SERVED, stage]
                for entry in range(count):
                    j, pair = near.facility[row, entry], price[near.arc[row, entry], stage]
                    asked = CLOSED if is_too_large(state, row, j, stage) else quoted[j, stage]
                    until[entry] = stage + 1 if rehomed < stay[entry] else until[entry]
                    rest = min(stay[entry], rehomed)
                    stay[entry] = weight * min(asked, dropped) + rest + growth_cost(state, row, stage, pair)
                    value = weight * asked + rest + weight * pair
                    chosen = entry if value < best else chosen
                    best = min(best, value)
                rehomed = best if chosen >= 0 or dropped >= CLOSED else CLOSED
            choices.facility[row, stage] = UNSERVED if chosen < 0 else near.facility[row, chosen]
            choices.until[row, stage] = stage + 1 if chosen < 0 else until[chosen]
            change += state.born[row, stage] * (best - choices.value[row, stage])
            choices.value[row, stage] = later = best
        work += params.WORK_CHOICE[0] + stages * (params.WORK_CHOICE[1] + params.WORK_CHOICE[2] * count)
    totals.dual += change
    totals.work += work


@routine
def notify(state: State, j: int, cheaper: bool) -> None:
    """Queue the rows that use the facility and, if it has grown `cheaper`, those that now would."""
    arcs, choices, quoted = state.arcs, state.choices, state.facilities.quoted
    site, opens = state.terms_of.site[state.facilities.candidate[j]], state.facilities.opens[j]
    queued_in, this_round = state.journal.queued_in, state.totals[0].round
    for arc in range(arcs.start[site], arcs.start[site + 1]):
        row = arcs.row[arc]
        if queued_in[row] == this_round:
            continue
        wanted = choices.used[row] & bit(j) != 0
        if cheaper and not wanted:
            stay = CLOSED
            for stage in range(quoted.shape[1] - 1, opens - 1, -1):
                if state.present[row, stage]:
                    weight, pair = weight_of(state, row, stage), arcs.price[arc, stage]
                    rest = min(stay, choices.value[row, stage + 1])
                    wanted |= weight * quoted[j, stage] + rest + weight * pair < choices.value[row, stage]
                    stay = weight * min(quoted[j, stage], state.left_out[DROPPED, stage]) + rest
                    stay += growth_cost(state, row, stage, pair)
        if wanted:
            enqueue(state, row)
    state.totals[0].work += (2 + cheaper * quoted.shape[1]) * (arcs.start[site + 1] - arcs.start[site])
