"""A table's cells, found by heading and read as names or numbers."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files import numerals
from tplan.files.limits import LARGEST_COUNT, LARGEST_NUMBER
from tplan.model import Bools, Floats, Ints
from tplan.wording import choose_from, first_few, listing, shown

# "whole" must be whole numbers; a "count" usually is, and so is "money", which may be far larger; a "measure" is any
# length; "signed" may be negative too, and so may "degrees", which never run to thousands.
Kind = Literal["whole", "count", "money", "measure", "signed", "degrees"]
MISSING = frozenset(["na", "n/a", "#n/a", "null", "<null>", "none"])


def heading(text: Any) -> str:
    """A heading without its case, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", numerals.label(text)).casefold()
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def words_of(name: str) -> str:
    """The same, with words that only a capital sets apart, as in "yearBuilt", set apart."""
    return heading(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))


@dataclass(frozen=True)
class Table:
    """Cells are text, or numbers where the source tells them apart."""

    file: str | None
    header: list[str]
    columns: list[Sequence[Any]]
    lines: Ints  # of each row
    header_line: int | None = None
    delimiter: str | None = None
    notices: list[str] = field(default_factory=list)
    locate: Callable[[int, str, str], Fault] | None = None  # for rows that are not in a file of their own

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *names: str) -> int | None:
        """The column under the first of these headings that the table has."""
        headings = [heading(name) for name in self.header]
        for name in map(heading, names):
            found = [column for column, text in enumerate(headings) if text == name]
            if any(self.columns[column] != self.columns[found[0]] for column in found[1:]):
                raise CaseError(self.header_fault(f"{len(found)} columns are headed {shown(name)}", "Keep one."))
            if found:
                return found[0]
        return None

    def named(self, name: str) -> int:
        """The column that a user has chosen."""
        column = self.header.index(name) if self.header.count(name) == 1 else self.find(name)
        if column is None:
            raise CaseError(self.lacks(name, choose_from(name, self.header, "choices")))
        return column

    def header_fault(self, problem: str, remedy: str) -> Fault:
        return Fault(problem, remedy, file=self.file, line=self.header_line)

    def lacks(self, name: str, remedy: str) -> Fault:
        return self.header_fault(f"no column is headed {shown(name)} (found: {listing(self.header, 12)})", remedy)

    def fault(self, row: int, column: int | None, problem: str, remedy: str) -> Fault:
        if self.locate:
            return self.locate(int(self.lines[row]), problem, remedy)
        key = None if column is None else f"column {shown(self.header[column])}"
        return Fault(problem, remedy, file=self.file, line=int(self.lines[row]), key=key)

    def only(self, rows: Bools) -> "Table":
        kept = np.flatnonzero(rows).tolist()
        return replace(self, columns=[[cells[row] for row in kept] for cells in self.columns], lines=self.lines[kept])

    def texts(self, column: int) -> list[str]:
        return [cell.strip() if isinstance(cell, str) else numerals.label(cell) for cell in self.columns[column]]

    def numbers(
        self,
        columns: Sequence[int],
        kind: Kind,
        empty: float | None = None,
        faults: list[Fault] | None = None,
        blanks: frozenset[str] = frozenset(),
    ) -> Floats:
        """[column, row]. Empty cells, and the words in `blanks`, are `empty`; or faults if that is None.

        Faults are raised together; or, given `faults`, are added to it and their cells are NaN.
        """
        known = _Meanings(self, columns, kind)
        for text, value in known.items() if blanks else ():
            if not value < _LARGEST_FLOAT and (text.strip().lower() in blanks or (value > 0 and "inf" in blanks)):
                known[text] = _BLANK
        values = np.empty((len(columns), len(self)))
        for position, column in enumerate(columns):
            values[position] = np.fromiter(map(known.__getitem__, self.columns[column]), float, len(self))
        blank = values == _BLANK
        with np.errstate(invalid="ignore"):
            most = LARGEST_COUNT if kind in ("whole", "count") else LARGEST_NUMBER
            fine = (values <= most) & (values >= (-most if kind in ("signed", "degrees") else 0))
            fine &= kind != "whole" or values % 1 == 0
        if empty is not None:
            values[blank], fine[blank] = empty, True

        def describe(cell: Ints) -> Fault:
            row, column = cell[0], columns[cell[1]]
            return self.fault(row, column, *_complaint(self.columns[column][row], values[cell[1], row], most))

        found = first_few(np.argwhere(~fine.T), describe)
        if faults is not None:
            faults += found
        elif found:
            raise CaseError(*found)
        return np.where(fine, values, np.nan)


_LARGEST_FLOAT = 3.4e38  # in single precision: tools write it, or more, for infinity
_BLANK = -1.2345e300  # stands for an empty cell until its meaning is known


class _Meanings(dict[Any, float]):
    """The value of each different cell, NaN if it has none. Tables repeat themselves, so each is read once."""

    def __init__(self, table: Table, columns: Sequence[int], kind: Kind) -> None:
        texts = {cell for cell in set().union(*(table.columns[column] for column in columns)) if isinstance(cell, str)}
        if table.delimiter == "," and kind not in ("count", "money") and self._read_plainly(texts):
            return
        tidy = {text: numerals.tidy(text) for text in texts}
        marks = numerals.decimal_marks(list(tidy.values()))
        doubtful = sorted(text for text in tidy.values() if numerals.is_ambiguous(text))
        decimal = next(iter(marks)) if len(marks) == 1 else None
        if doubtful and not marks:
            decimal = _likely_mark(table, kind, doubtful, any(len(t) > 3 and t.isdigit() for t in tidy.values()))
        for text, clean in tidy.items():
            readings = {numerals.parse(clean, mark) for mark in ".,"} - {None}
            value = numerals.parse(clean, decimal) if decimal and len(readings) > 1 else None
            value = readings.pop() if len(readings) == 1 else value
            self[text] = _BLANK if numerals.is_blank(clean) else math.nan if value is None else value

    def _read_plainly(self, texts: set[str]) -> bool:
        try:
            self.update({text: float(text) if text else _BLANK for text in texts})
        except ValueError:
            return False
        return True

    def __missing__(self, number: float) -> float:
        return max(-1e300, min(number, 1e300)) if isinstance(number, int) else number


def _likely_mark(table: Table, kind: Kind, doubtful: list[str], has_bare_thousands: bool) -> str | None:
    """The decimal mark where no number proves it: one that the clues agree on."""
    used = {text[-4] for text in doubtful}
    counts = kind in ("whole", "count", "money")
    # Whoever wrote 1500 does not separate thousands.
    clues = set(used) if has_bare_thousands or kind == "degrees" else set()
    if table.delimiter == "," and (counts or used == {"."}):
        clues.add(".")
    elif table.delimiter == ";" and used == {"." if counts else ","}:
        clues.add(",")
    if len(clues) != 1:
        return None
    decimal = clues.pop()
    if counts:
        value = shown(numerals.parse(doubtful[0], decimal))
        table.notices.append(f"{table.file}: numbers such as {doubtful[0]} were read as {value}.")
    return decimal


def _complaint(cell: Any, value: float, most: float) -> tuple[str, str]:
    text = numerals.tidy(cell) if isinstance(cell, str) else shown(cell)
    if value == _BLANK:
        return "the cell is empty", "Fill it in, or remove the row."
    if math.isnan(value) and numerals.is_ambiguous(text):
        either = f"Write {text[:-4]}{text[-3:]} without a thousands separator, or {text}0 for the fraction."
        return f"{text} is ambiguous: its mark may separate thousands or decimals", either
    if math.isnan(value):
        return f"{'NaN' if text.lower() == 'nan' else shown(text)} is not a number", "Write a plain number."
    if math.isinf(value):
        return f"{text[:40]} is infinite", "Write a finite number."
    if abs(value) > most:
        return f"{text[:40]} is more than the limit of {most:,.10g}", "Check its units."
    if value < 0:
        return f"{text} is negative", "Write 0 or more."
    return f"{text} is not a whole number", "Write a whole number."
