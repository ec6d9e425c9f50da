"""Sorting and filtering the rows of a sheet."""

import re
from dataclasses import dataclass, replace

from tplan.render.sheet import Sheet
from tplan.render.text import plain

# A sign counts only at the start: elsewhere it is a hyphen in a name.
_NUMBER = re.compile(r"((?:^[-+])?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?)")


@dataclass(frozen=True)
class Arrangement:
    column: str | None = None  # a heading; sheets without it keep their order
    descending: bool = False
    words: str = ""  # a row must hold each of them

    @property
    def marked(self) -> str:
        """The heading as it is shown."""
        return f"{self.column} {'↓' if self.descending else '↑'}"

    def applied(self, sheet: Sheet) -> Sheet:
        is_sorted = self.column in sheet.headers
        if not (sheet.rows and (is_sorted or self.words)):
            return sheet
        count, wanted = len(sheet.rows) - sheet.totalled, self.words.casefold().split()
        kept = [number for number in range(count) if _holds(" ".join(sheet.rows[number]).casefold(), wanted)]
        headers, title = list(sheet.headers), sheet.title
        if self.column is not None and is_sorted:
            cells = [row[headers.index(self.column)] for row in sheet.rows]
            kept.sort(key=lambda number: _natural(cells[number]), reverse=self.descending)
            kept.sort(key=lambda number: not cells[number])
            headers[headers.index(self.column)] = self.marked
        if wanted:
            title = f'{title} · {len(kept):,} of {count:,} rows with "{plain(self.words)}"'.removeprefix(" · ")
        # A total under only some of its rows would mislead.
        totalled = sheet.totalled and len(kept) == count
        kept += [count] * totalled
        exchanges = [sheet.exchanges[number] if number < len(sheet.exchanges) else None for number in kept]
        rows = [sheet.rows[number] for number in kept]
        return replace(sheet, title=title, headers=headers, rows=rows, exchanges=exchanges, totalled=totalled)


def _holds(row: str, words: list[str]) -> bool:
    """A figure is found with its commas or without them."""
    return all(word in row or word in row.replace(",", "") for word in words)


def _natural(cell: str) -> list[str | float]:
    """Text and numbers in turn, so that 900 comes before 1,000 and L9 before L10."""
    parts = _NUMBER.split(cell.casefold())
    return [float(part.replace(",", "")) if number % 2 else part for number, part in enumerate(parts)]
