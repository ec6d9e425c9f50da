"""The subscribers' side of the assignment: each row's cheapest path at the quoted prices, by dynamic programming."""

from tplan.engine.auto import params
from tplan.engine.auto.assignment.facilities import bit
from tplan.engine.auto.assignment.journal import copy_choices, enqueue
from tplan.engine.auto.assignment.state import CLOSED, UNSERVED, State
from tplan.jit import routine


@routine
def choose(state: State) -> None:
    """Work out the queued rows' choices, last stage first: keep the pair held, or pay for a new one."""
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
        count, later = near.size[row], 0.0
        for entry in range(count):
            stay[entry], until[entry] = 0.0, stages
        for stage in range(stages - 1, -1, -1):
            best, chosen = later, -1
            if state.present[row, stage]:
                best += totals.penalty
                for entry in range(count):
                    until[entry] = stage + 1 if later < stay[entry] else until[entry]
                    stay[entry] = quoted[near.facility[row, entry], stage] + min(stay[entry], later)
                    value = stay[entry] + price[near.arc[row, entry], stage]
                    chosen = entry if value < best else chosen
                    best = min(best, value)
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
                    stay = quoted[j, stage] + min(stay, choices.value[row, stage + 1])
                    wanted |= stay + arcs.price[arc, stage] < choices.value[row, stage]
        if wanted:
            enqueue(state, row)
    state.totals[0].work += (2 + cheaper * quoted.shape[1]) * (arcs.start[site + 1] - arcs.start[site])
