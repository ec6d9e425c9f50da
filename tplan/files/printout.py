"""The obstacle matrix among a classic printout's page headers, rulers and row numbers."""

import re

from tplan.errors import CaseError, Fault
from tplan.files.wording import listing

_ROW = re.compile(r"\s*([0-9]{1,7})[ \t\xa0]+(\S+)\s*")
_FIRST_ROW = re.compile(r"^[^\S\n]*(?:0+[0-9]+[ \t\xa0]+\S+|1[ \t\xa0]+[+#@.01]{3,})[^\S\n]*$", re.MULTILINE)
_OBSTACLE_TITLE = re.compile("OBSTACLE|OBST[AÁ]CULO", re.IGNORECASE)


def is_printout(text: str) -> bool:
    return _FIRST_ROW.search(text) is not None


def printout_rows(text: str) -> list[tuple[int, str]]:
    """Each row of the map with its first line. A row number that comes again goes on to the right."""
    rows: dict[int, tuple[int, str]] = {}
    for line, content in enumerate(text.split("\n"), 1):
        if (row := _ROW.fullmatch(content)) and int(row[1]):
            first, cells = rows.get(int(row[1]), (line, ""))
            rows[int(row[1])] = first, cells + row[2]
    if missing := [number for number in range(1, min(max(rows, default=1), len(rows) + 100) + 1) if number not in rows]:
        raise CaseError(Fault(f"the printout lacks row {listing(missing, 8)}", "Paste every page of the matrix."))
    return [rows[number] for number in sorted(rows)]
