"""The undo journal: keeps what a move touches, so that it can be undone in proportion to its own work."""

from tplan.engine.auto.assignment.state import TERMS, Choices, Facilities, Paths, State
from tplan.jit import inlined, routine


@inlined
def copy_choices(source: Choices, target: Choices, row: int) -> None:
    for stage in range(source.facility.shape[1]):
        target.value[row, stage] = source.value[row, stage]
        target.facility[row, stage] = source.facility[row, stage]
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
                target.facilities[row, born, path, stage] = source.facilities[row, born, path, stage]


@routine
def copy_facility(source: Facilities, target: Facilities, j: int) -> None:
    target.candidate[j], target.opens[j], target.fixed[j] = source.candidate[j], source.opens[j], source.fixed[j]
    for stage in range(source.quoted.shape[1]):
        target.quoted[j, stage] = source.quoted[j, stage]
        for term in range(TERMS):
            target.terms[j, stage, term] = source.terms[j, stage, term]


@inlined
def save_facility(state: State, j: int) -> None:
    """To be called before anything of the facility changes."""
    totals, journal = state.totals[0], state.journal
    if journal.saved_in[j] != totals.move_number:
        journal.saved_in[j] = totals.move_number
        journal.saved[totals.saved] = j
        totals.saved += 1
        copy_facility(state.facilities, state.old_facilities, j)


@inlined
def enqueue(state: State, row: int) -> None:
    totals, journal = state.totals[0], state.journal
    if journal.queued_in[row] != totals.round:
        journal.queued_in[row] = totals.round
        journal.queue[totals.queued] = row
        totals.queued += 1


@inlined
def clear_queue(state: State) -> None:
    state.totals[0].round += 1
    state.totals[0].queued = 0


@inlined
def begin_move(state: State) -> None:
    totals = state.totals[0]
    totals.move_number += 1
    totals.touched = totals.split = totals.saved = 0
    clear_queue(state)


@routine
def restore(state: State) -> None:
    totals, journal = state.totals[0], state.journal
    for position in range(totals.touched):
        row = journal.touched[position]
        copy_choices(state.old_choices, state.choices, row)
        if journal.extended_in[row] == totals.move_number:
            copy_paths(state.old_paths, state.paths, row)
    for position in range(totals.saved):
        copy_facility(state.old_facilities, state.facilities, journal.saved[position])
