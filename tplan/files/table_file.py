"""Finding the table in a CSV file or a workbook, perhaps packed, as people save them."""

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files import numerals, workbook
from tplan.files.archives import unpacked_table
from tplan.files.limits import TABLE_CELLS, collection_paused
from tplan.files.tables import Table, heading
from tplan.files.text import decode, read_bytes
from tplan.wording import counted, first_few, shown

Row = Sequence[Any]
HeaderTest = Callable[[list[str]], bool]

_DELIMITERS = ",;\t| "
_TITLE_ROWS = 50


def read_table(path: str | os.PathLike[str], is_header: HeaderTest | None = None) -> Table:
    """The table in a file. `is_header` knows its header row, given each cell as `heading` spells it.

    Failing that, the header is the first row that is as wide as those below it.
    """
    file, data = str(path), unpacked_table(read_bytes(path), str(path))
    notices: list[str] = []
    with collection_paused():
        if workbook.is_workbook(data, file):
            rows = workbook.read_sheet(data, file, lambda top: _named_header(top, is_header) is not None, notices)
            lines, delimiter = list(range(1, len(rows) + 1)), None
        else:
            text = decode(data, file, notices)
            text, delimiter = _delimited(text, is_header)
            TABLE_CELLS.check(text.count("\n") + (text.count(delimiter) if delimiter != " " else 0), file)
            rows, lines = _rows(text, delimiter, file)
        start = _named_header(rows, is_header)
        start = _widest_header(rows) if start is None else start
        if start is None:
            raise CaseError(Fault("the file is empty", "It needs a header and rows.", file=file))
        header = [numerals.tidy(cell) if isinstance(cell, str) else numerals.label(cell) for cell in rows[start]]
        table = Table(file, header, [], np.array(lines[start + 1 :], np.int64), lines[start], delimiter, notices)
        return _filled(table, rows[start + 1 :], rows[start])


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _delimited(text: str, is_header: HeaderTest | None) -> tuple[str, str]:
    if declared := re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE):
        return text[declared.end() :], declared[1] if declared[1] != '"' else ","
    tops = {delimiter: list(_top(text, delimiter)) for delimiter in _DELIMITERS}
    for delimiter, top in tops.items():
        if _named_header(top, is_header) is not None:
            return text, delimiter
    # Decimal commas can outnumber semicolons, but not in the header.
    widths = {delimiter: _agreement(top) for delimiter, top in tops.items() if delimiter != " "}
    return text, max(widths, key=widths.__getitem__)


def _top(text: str, delimiter: str) -> Iterator[Row]:
    try:
        yield from islice(_reader(text[:2_000_000], delimiter), _TITLE_ROWS)
    except csv.Error:
        return


def _agreement(rows: Sequence[Row]) -> int:
    """How many rows share the commonest width above one."""
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)


def _rows(text: str, delimiter: str, file: str) -> tuple[list[Row], list[int]]:
    # An outline in WKT can be far longer than any other cell, whose limit shows up a quotation mark left open.
    has_outlines = re.search(r"POLYGON|LINESTRING", text[:2_000_000], re.IGNORECASE)
    reader, usual = _reader(text, delimiter), csv.field_size_limit()
    try:
        csv.field_size_limit(max(usual, len(text)) if has_outlines else usual)
        if '"' not in text:
            rows = list(reader)
            return rows, list(range(1, len(rows) + 1))
        numbered = [(row, reader.line_num) for row in reader]
    except csv.Error as error:
        remedy = "Look for a quotation mark that is never closed."
        raise CaseError(Fault(f"cannot be read as CSV: {error}", remedy, file=file, line=reader.line_num)) from None
    finally:
        csv.field_size_limit(usual)
    return [row for row, _ in numbered], [1, *(line + 1 for _, line in numbered[:-1])]


def _named_header(rows: Sequence[Row], is_header: HeaderTest | None) -> int | None:
    for number, row in enumerate(rows[:_TITLE_ROWS] if is_header else []):
        if is_header and len(row) > 1 and is_header([heading(cell) for cell in row]):
            return number
    return None


def _widest_header(rows: Sequence[Row]) -> int | None:
    filled = [len(_used(row)) for row in rows[:_TITLE_ROWS]]
    if not any(filled):
        return None
    usual = Counter(count for count in filled if count).most_common(1)[0][0]
    enough = min(max(filled), max(2, usual - 1))
    return next(number for number, count in enumerate(filled) if count >= enough)


def _used(row: Row) -> list[Any]:
    return [cell for cell in row if not isinstance(cell, str) or cell.strip()]


def _filled(table: Table, rows: list[Row], header_row: Row) -> Table:
    """The table with its rows, less the empty ones, comments and repeats of the header."""
    width = len(table.header)
    TABLE_CELLS.check(width * len(rows), table.file)
    kept, long, short = np.ones(len(rows), bool), [], []
    for number, row in enumerate(rows):
        if len(row) == width and str(row[0])[:1].isalnum() and row != header_row:
            continue
        used = _used(row)
        if not used or row == header_row or _is_remark(used, width):
            kept[number] = False
        elif _used(row[width:]):
            long.append(number)
        elif len(row) != width:
            short += [number] * (len(row) < width and table.delimiter is not None)
            rows[number] = [*row[:width], *[""] * (width - len(row))]

    def too_long(number: int) -> Fault:
        problem = f"{shown(list(rows[number]))} has {len(rows[number])} cells, and the header has {width}"
        return table.fault(number, None, problem, "Look for a comma inside a number or a name, and quote that cell.")

    if long:
        raise CaseError(*first_few(long, too_long))
    if short and any(table.header[-1:]):
        where = f"{counted(len(short), 'row')} (the first at line {table.lines[short[0]]})"
        table.notices.append(f"{table.file}: the missing last cells of {where} were read as empty.")
    rows = rows if kept.all() else [rows[number] for number in np.flatnonzero(kept)]
    columns: list[Sequence[Any]] = [[row[column] for row in rows] for column in range(width)]
    about = table.header_line, table.delimiter, table.notices
    return Table(table.file, table.header, columns, table.lines[kept], *about)


def _is_remark(used: list[Any], width: int) -> bool:
    first = str(used[0]).lstrip()
    is_rule = all(re.fullmatch(r"\s*:?[-=+]{3,}:?\s*", str(cell)) for cell in used)
    return is_rule or first.startswith("# ") or (first.startswith("#") and len(used) == 1 < width)
