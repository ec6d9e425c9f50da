"""Which column of a source holds the demand, and its values."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.count_columns import COUNTS, is_density, latest_of_a_series, possible_counts
from tplan.files.geo.position_columns import coordinate_columns
from tplan.files.importing.options import ImportOptions
from tplan.files.tables import MISSING, Table, heading
from tplan.model import Floats
from tplan.wording import counted, first_few, listing, shown

EACH_ROW = "rows"
IF_NEGATIVE = "If it is a code for a value that is missing or withheld, give --negative empty."
_TOTALS = frozenset(["total", "totals", "grand total", "sum", "totais", "total geral", "soma"])
_PER_KM2 = {r"\b(ha|hectare)\b": ("hectare", 100), r"\b(sq ?mi|mi2|mile)\b": ("square mile", 1 / 2.589988)}


def without_totals(table: Table, notes: list[str]) -> Table:
    """Less a last row that is labelled as the total and adds up a column; the label alone could be a place's name."""
    if len(table) < 3 or _TOTALS.isdisjoint(heading(cells[-1]) for cells in table.columns):
        return table
    for column in range(len(table.columns)):
        *above, last = replace(table, notices=[]).numbers([column], "signed", empty=0, faults=[])[0]
        if last and np.isclose(np.nansum(above), last, rtol=1e-6, atol=0):
            notes.append(f"Line {table.lines[-1]} holds totals, and was left out.")
            return table.only(np.arange(len(table)) < len(table) - 1)
    return table


def amounts_in(table: Table, taken: Sequence[int], noun: str, options: ImportOptions, notes: list[str]) -> Floats:
    """Counts; or with --density, so many a square kilometre."""
    chosen = options.value
    if chosen is None:
        column = _likeliest(table, taken, noun, options.density, notes)
    else:
        column = None if str(chosen).lower() == EACH_ROW and table.find(EACH_ROW) is None else table.named(str(chosen))
    if column is None:
        if options.density:
            raise CaseError(
                table.header_fault("no column holds a density", "Choose one with --value, or leave out --density.")
            )
        return np.ones(len(table))
    name, amounts = table.header[column], _values(table, column, noun, options, notes)
    if is_density(name) and not options.density:
        notes.append(f"{shown(name)} is counted as it stands. If it is people per km², give --density.")
    for pattern, (unit, factor) in _PER_KM2.items() if options.density else ():
        if re.search(pattern, heading(name)):
            notes.append(f"{shown(name)} is taken as people per {unit}, by its header.")
            return amounts * factor
    return amounts


def _values(table: Table, column: int, noun: str, options: ImportOptions, notes: list[str]) -> Floats:
    name, cells = shown(table.header[column]), table.columns[column]
    signed = replace(table, notices=[]).numbers([column], "signed", np.nan, [], MISSING)[0]
    if len(negative := np.flatnonzero(signed < 0)):
        if options.negative == "refuse":

            def fault(row: int) -> Fault:
                return table.fault(row, column, f"{signed[row]:.10g} is negative", IF_NEGATIVE)

            raise CaseError(*first_few(negative, fault))
        notes.append(f"{counted(len(negative), noun)} with a negative {name} counted as 0.")
        cells = [0 if is_code else cell for cell, is_code in zip(cells, signed < 0, strict=True)]
    table = replace(table, columns=[*table.columns[:column], cells, *table.columns[column + 1 :]])
    amounts = table.numbers([column], "measure" if options.density else "count", np.nan, blanks=MISSING)[0]
    if empty := int(np.isnan(amounts).sum()):
        notes.append(f"{counted(empty, noun)} with no {name} counted as 0.")
    return np.nan_to_num(amounts)


def _likeliest(table: Table, taken: Sequence[int], noun: str, wants_density: bool, notes: list[str]) -> int | None:
    counts, known = possible_counts(table, {*taken, *coordinate_columns(table)}), table.find(*COUNTS)
    remedy = f"Choose with --value, or give --value {EACH_ROW} to count one for each {noun}."
    if wants_density and counts.densities:
        rivals = counts.densities
    elif known is not None or counts.named:
        rivals = counts.named if known is None else [known]
    elif counts.densities:
        problem = f"{shown(table.header[counts.densities[0]])} seems to be a density, not a count"
        raise CaseError(table.header_fault(problem, f"If it is people per km², give --density. {remedy}"))
    else:
        rivals = counts.unknown + counts.doubtful
    if (
        len(rivals) > 1
        and (latest := latest_of_a_series(table, rivals)) is not None
        and rivals[0] not in counts.doubtful
    ):
        rivals = [latest]
    if len(rivals) > 1 or (rivals and rivals[0] in counts.doubtful):
        names = listing(table.header[column] for column in rivals)
        problem = (
            f"any of {names} could be the demand" if len(rivals) > 1 else f"{names} may be the demand, or only a code"
        )
        raise CaseError(table.header_fault(problem, remedy))
    if not rivals:
        notes.append(f"Each {noun} counts as one; --value chooses a column to count instead.")
        return None
    others = [table.header[column] for column in sorted({*chain(*counts)} - {*rivals})]
    choice = f"; --value chooses another, such as {listing(others, 5)}" if others else ""
    notes.append(f"Demand is taken from {shown(table.header[rivals[0]])}{choice}.")
    return rivals[0]
