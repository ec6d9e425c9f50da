"""The subscribers' side of the homing: each row's cheapest sequence of exchanges at the quoted prices."""

from tplan.engine.auto.jit import routine
from tplan.engine.auto.search.journal import copy_choices, enqueue
from tplan.engine.auto.search.slots import bit
from tplan.engine.auto.search.state import CLOSED, NOBODY, State


@routine
def choose(state: State) -> None:
    """Work out the queued rows' choices, last stage first: keep the pair held, or pay for a new one."""
    totals, agenda, choices, near = state.totals[0], state.agenda, state.choices, state.near
    quoted, price, stay, until = state.slots.quoted, state.arcs.price, state.scratch.stay, state.scratch.until
    stages, change, work = quoted.shape[1], 0.0, 0
    for position in range(totals.queued):
        row = agenda.queue[position]
        if agenda.touched_in[row] != totals.trial and len(state.old_choices.used):
            agenda.touched_in[row] = totals.trial
            agenda.touched[totals.touched] = row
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
                    stay[entry] = quoted[near.slot[row, entry], stage] + min(stay[entry], later)
                    value = stay[entry] + price[near.arc[row, entry], stage]
                    chosen = entry if value < best else chosen
                    best = min(best, value)
            choices.slot[row, stage] = NOBODY if chosen < 0 else near.slot[row, chosen]
            choices.until[row, stage] = stage + 1 if chosen < 0 else until[chosen]
            change += state.born[row, stage] * (best - choices.value[row, stage])
            choices.value[row, stage] = later = best
        work += 20 + stages * (4 + 2 * count)
    totals.dual += change
    totals.work += work


@routine
def notify(state: State, slot: int, cheaper: bool) -> None:
    """Queue the rows that use the slot and, if it has grown `cheaper`, those that now would."""
    arcs, choices, quoted = state.arcs, state.choices, state.slots.quoted
    site, opens = state.catalogue.site[state.slots.option[slot]], state.slots.opens[slot]
    queued_in, this_round = state.agenda.queued_in, state.totals[0].round
    for arc in range(arcs.start[site], arcs.start[site + 1]):
        row = arcs.row[arc]
        if queued_in[row] == this_round:
            continue
        wanted = choices.used[row] & bit(slot) != 0
        if cheaper and not wanted:
            stay = CLOSED
            for stage in range(quoted.shape[1] - 1, opens - 1, -1):
                if state.present[row, stage]:
                    stay = quoted[slot, stage] + min(stay, choices.value[row, stage + 1])
                    wanted |= stay + arcs.price[arc, stage] < choices.value[row, stage]
        if wanted:
            enqueue(state, row)
    state.totals[0].work += (2 + cheaper * quoted.shape[1]) * (arcs.start[site + 1] - arcs.start[site])
