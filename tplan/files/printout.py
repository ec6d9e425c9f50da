"""The obstacle matrix among a classic printout's page headers, rulers and row numbers."""

import re
from collections.abc import Iterator

from tplan.errors import CaseError, Fault
from tplan.wording import listing

# Ours, the 1981 program's, or any page that a form feed starts.
PAGE_HEADER = re.compile(r"\f|\s*TPLAN \.\.\. |\s*TELE[RF]J-")

_ROW = re.compile(r"\s*([0-9]{1,7})[ \t\xa0]{1,8}(\S+)\s*")
_NUMBERED = re.compile(
    r"^[^\S\n]*(?:0(?!0+\b)[0-9]{1,3}[ \t\xa0]+\S+|0*1[ \t\xa0]+[+#@.01]{6,}|1[ \t\xa0]+[+#@.01]{3,})[^\S\n]*$",
    re.MULTILINE,
)
_OBSTACLE_TITLE = re.compile(r"\s*(OBSTACLE MATRIX|MATRIZ DE OBST[AÁ]CULOS)", re.IGNORECASE)


def is_printout(text: str) -> bool:
    return _NUMBERED.search(text) is not None


def printout_rows(text: str) -> list[tuple[int, str]]:
    """Each row of the map with its first line. A row number that comes again goes on to the right."""
    found = [(line, row) for line, content in _matrix_lines(text) if (row := _ROW.fullmatch(content)) and int(row[1])]
    # A ruler of two tens looks like a row, but its numbers are not padded as the rows' are.
    digits = min((len(row[1]) for _, row in found if row[1].startswith("0")), default=1)
    rows: dict[int, tuple[int, str]] = {}
    for line, row in found:
        if len(row[1]) >= digits:
            first, cells = rows.get(int(row[1]), (line, ""))
            rows[int(row[1])] = first, cells + row[2]
    if missing := [number for number in range(1, min(max(rows, default=1), len(rows) + 100) + 1) if number not in rows]:
        raise CaseError(Fault(f"the printout lacks row {listing(missing, 8)}", "Paste every page of the matrix."))
    return [rows[number] for number in sorted(rows)]


def _matrix_lines(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines of the pages with the matrix's title; of all pages, if none has it."""
    lines = text.split("\n")
    is_titled = any(map(_OBSTACLE_TITLE.match, lines))
    inside = True
    for line, content in enumerate(lines, 1):
        if is_titled and PAGE_HEADER.match(content):
            inside = False
        if inside := inside or bool(_OBSTACLE_TITLE.match(content)):
            yield line, content
