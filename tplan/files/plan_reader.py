"""A plan's exchanges and assignments, which may have been edited by hand, as a Design."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tplan.errors import CaseError, Fault, InvalidPlan
from tplan.files.places import NOWHERE, Names, Places, is_whole
from tplan.model import UNBUILT, Case, Design, Floats, Homing, Ints
from tplan.model.geometry.grid import Grid
from tplan.wording import choose_from, first_few, listing, shown

_MOST_IN_A_ROW = 1e12  # any more could overflow when rows add up

Locate = Callable[[str, int, str, str], Fault]


class DesignReader:
    """What is not a plan at all is a CaseError; what is a plan, but not one of this case, is an InvalidPlan."""

    def __init__(self, case: Case, locate: Locate, skip_strangers: bool = False) -> None:
        self.case, self.locate, self.skip_strangers = case, locate, skip_strangers
        self.places, self.names = Places(case.geometry), Names(case.exchange_index)
        self.malformed: list[Fault] = []
        self.breaches: list[Fault] = []

    def read(self, document: dict[str, Any]) -> Design:
        sites, opens = self._exchanges(document["exchanges"])
        homing = self._homing(document["assignments"])
        if self.malformed or homing is None:
            raise CaseError(*self.malformed, *self.breaches)
        if self.breaches:
            raise InvalidPlan(*map(str, self.breaches))
        return Design(sites, opens, homing)

    def _stranger(self, name: str) -> tuple[str, str]:
        return f"the case has no exchange {shown(name)}", choose_from(name, self.names.exact, "exchanges")

    def _no_stage(self, year: Any) -> tuple[str, str]:
        return f"{shown(year)} is not the year of a stage", f"The years are {listing(self.case.years)}."

    def _exchanges(self, entries: list[Any]) -> tuple[Ints, Ints]:
        sites, opens = np.full((2, len(self.case.exchanges)), UNBUILT)
        seen: set[int] = set()
        for item, entry in enumerate(entries):
            if len(self.malformed) + len(self.breaches) > 50:
                break
            if not self._is_exchange(entry):
                example = f'{{"name": "A", "at": {self._example()}, "opens": {self.case.years[0]}}}'
                problem = f"{shown(entry, 90)} is not an exchange of a plan"
                self.malformed.append(self.locate("exchanges", item, problem, f"Write {example}, or null for opens."))
                continue
            number, year = self.names.find(entry["name"]), entry["opens"]
            try:
                if number in seen:
                    raise CaseError(Fault(f"{shown(entry['name'])} is listed twice", "Keep one."))
                if number == NOWHERE and year is not None and not self.skip_strangers:
                    raise CaseError(Fault(*self._stranger(entry["name"])))
                seen |= {number} - {NOWHERE}
                if number != NOWHERE and year is not None:
                    sites[number], opens[number] = self._site_and_stage(entry)
            except CaseError as error:
                self.breaches.append(self.locate("exchanges", item, error.faults[0].problem, error.faults[0].remedy))
        return sites, opens

    def _example(self) -> str:
        return "[1, 3]" if isinstance(self.case.geometry, Grid) else '"site"'

    def _is_exchange(self, entry: Any) -> bool:
        if not (isinstance(entry, dict) and isinstance(entry.get("name"), str) and "opens" in entry):
            return False
        at = entry.get("at")
        is_cell = isinstance(at, list) and len(at) == 2 and all(map(is_whole, at))
        is_place = is_whole(at) or (is_cell if isinstance(self.case.geometry, Grid) else isinstance(at, str))
        return entry["opens"] is None or (is_whole(entry["opens"]) and (at is None or is_place))

    def _site_and_stage(self, entry: dict[str, Any]) -> tuple[int, int]:
        if entry["opens"] not in self.case.years:
            raise CaseError(Fault(*self._no_stage(entry["opens"])))
        if entry.get("at") is None:
            raise CaseError(Fault(f"{shown(entry['name'])} opens, but has no site", f"Give `at`: {self._example()}."))
        return self.places.number(entry["at"]), self.case.years.index(entry["opens"])

    def _homing(self, rows: list[Any]) -> Homing | None:
        columns = self._columns(rows)
        if columns is None:
            return None
        years, *where, names, counts = columns
        stage = np.minimum(np.searchsorted(self.case.years, years), self.case.stages - 1)
        place, exchange = self._places(where), self.names.find_all(names)
        kept = (exchange != NOWHERE) | ((counts != 0) & (not self.skip_strangers))
        not_a_count = (counts < 0) | (counts != np.floor(counts)) | (counts > _MOST_IN_A_ROW)
        remedy = "Write a whole number from 0."
        checks: list[tuple[Any, Callable[[list[Any]], tuple[str, str]]]] = [
            (np.array(self.case.years)[stage] != years, lambda row: self._no_stage(row[0])),
            (place == NOWHERE, lambda row: self.places.unknown(row[1:3] if len(where) == 2 else row[1])),
            (exchange == NOWHERE, lambda row: self._stranger(row[-2])),
            (not_a_count, lambda row: (f"{shown(row[-1])} subscribers cannot be homed", remedy)),
        ]
        for wrong, complain in checks:
            self._breach(rows, np.flatnonzero(wrong & kept), complain)
            kept &= ~wrong
        links, link = np.unique(exchange[kept] << 32 | place[kept], return_inverse=True)
        subscribers = np.bincount(stage[kept] * len(links) + link, counts[kept], self.case.stages * len(links))
        return Homing.from_links(links & 0xFFFFFFFF, links >> 32, subscribers.reshape(self.case.stages, len(links)))

    def _breach(self, rows: list[Any], wrong: Ints, complain: Callable[[list[Any]], tuple[str, str]]) -> None:
        self.breaches += first_few(wrong, lambda item: self.locate("assignments", int(item), *complain(rows[item])))

    def _columns(self, rows: list[Any]) -> list[Any] | None:
        """Numbers as arrays and names as lists, or None if some row is malformed."""
        number, text = {int, float}, {str}
        kinds = [number, *([number, number] if len(self.places.columns) == 2 else [text]), text, number]
        if set(map(type, rows)) <= {list} and set(map(len, rows)) <= {len(kinds)}:
            columns = [[row[position] for row in rows] for position in range(len(kinds))]
            if all(set(map(type, column)) <= kind for column, kind in zip(columns, kinds, strict=True)):
                return [cells if kind is text else _floats(cells) for cells, kind in zip(columns, kinds, strict=True)]

        def is_sound(row: Any) -> bool:
            is_whole_row = isinstance(row, list) and len(row) == len(kinds)
            return is_whole_row and all(type(cell) in kind for cell, kind in zip(row, kinds, strict=True))

        remedy = f"Write [year, {', '.join(self.places.columns)}, exchange, subscribers], with only names in quotes."
        self.malformed += first_few(
            [item for item, row in enumerate(rows) if not is_sound(row)],
            lambda item: self.locate("assignments", item, f"{shown(rows[item])} is not an assignment", remedy),
        )
        return None

    def _places(self, where: list[Any]) -> Ints:
        grid = self.case.geometry
        if not isinstance(grid, Grid):
            return self.places.names.find_all(where[0])
        row, col = where
        inside = (row >= 1) & (row <= grid.rows) & (col >= 1) & (col <= grid.cols) & (row % 1 == 0) & (col % 1 == 0)
        return np.where(inside, (row - 1) * grid.cols + col - 1, NOWHERE).astype(np.int64)


def _floats(numbers: list[float]) -> Floats:
    """With NaN and the enormous made merely impossible."""
    try:
        values = np.array(numbers, float)
    except OverflowError:
        values = np.array([number if abs(number) < 1e18 else -1 for number in numbers], float)
    return np.where(np.abs(values) < 1e18, values, -1)
