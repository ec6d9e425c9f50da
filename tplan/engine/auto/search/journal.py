"""Keeping what a trial touches, so that it can be undone in proportion to its own work."""

from tplan.engine.auto.jit import inlined, routine
from tplan.engine.auto.search.state import TERMS, Choices, Paths, Slots, State


@inlined
def copy_choices(source: Choices, target: Choices, row: int) -> None:
    for stage in range(source.slot.shape[1]):
        target.value[row, stage] = source.value[row, stage]
        target.slot[row, stage] = source.slot[row, stage]
        target.until[row, stage] = source.until[row, stage]
    target.used[row] = source.used[row]


@inlined
def copy_paths(source: Paths, target: Paths, row: int) -> None:
    stages = source.size.shape[1]
    for born in range(stages):
        target.size[row, born] = source.size[row, born]
        for path in range(source.size[row, born]):
            target.cost[row, born, path] = source.cost[row, born, path]
            target.amount[row, born, path] = source.amount[row, born, path]
            for stage in range(born, stages):
                target.slots[row, born, path, stage] = source.slots[row, born, path, stage]


@routine
def copy_slot(source: Slots, target: Slots, slot: int) -> None:
    target.option[slot], target.opens[slot], target.fixed[slot] = (
        source.option[slot],
        source.opens[slot],
        source.fixed[slot],
    )
    for stage in range(source.quoted.shape[1]):
        target.quoted[slot, stage] = source.quoted[slot, stage]
        for term in range(TERMS):
            target.terms[slot, stage, term] = source.terms[slot, stage, term]


@inlined
def wake(state: State, slot: int) -> None:
    """Bring a slot into the trial, before anything of it changes."""
    totals, agenda = state.totals[0], state.agenda
    if agenda.live_in[slot] != totals.trial:
        agenda.live_in[slot] = totals.trial
        agenda.live[totals.live] = slot
        totals.live += 1
        copy_slot(state.slots, state.old_slots, slot)


@inlined
def enqueue(state: State, row: int) -> None:
    totals, agenda = state.totals[0], state.agenda
    if agenda.queued_in[row] != totals.round:
        agenda.queued_in[row] = totals.round
        agenda.queue[totals.queued] = row
        totals.queued += 1


@inlined
def clear_queue(state: State) -> None:
    state.totals[0].round += 1
    state.totals[0].queued = 0


@inlined
def begin_trial(state: State) -> None:
    totals = state.totals[0]
    totals.trial += 1
    totals.touched = totals.contested = totals.live = 0
    clear_queue(state)


@routine
def restore(state: State) -> None:
    totals, agenda = state.totals[0], state.agenda
    for position in range(totals.touched):
        row = agenda.touched[position]
        copy_choices(state.old_choices, state.choices, row)
        if agenda.extended_in[row] == totals.trial:
            copy_paths(state.old_paths, state.paths, row)
    for position in range(totals.live):
        copy_slot(state.old_slots, state.slots, agenda.live[position])
