"""Turning places, as planners write them, into their numbers."""

import unicodedata
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files import numerals
from tplan.files.tables import Table
from tplan.model import Geometry, Ints
from tplan.model.geometry.grid import Grid
from tplan.model.geometry.named import NamedGeometry
from tplan.model.geometry.network import Network
from tplan.wording import choose_from, first_few, shown

NOWHERE = -1
HEADINGS = {
    "row": ("row", "linha", "rows", "linhas", "lin", "fila"),
    "col": ("col", "coluna", "column", "cols", "columns", "colunas", "columna"),
    "point": ("point", "ponto", "points", "pontos", "punto"),
    "exchange": ("exchange", "estacao", "central"),
    "pairs": ("pairs", "pares"),
    "zone": ("zone", "zona"),
}


class Names:
    """Finds a name exactly; failing that, in any case and spacing, if only one fits."""

    def __init__(self, names: Iterable[str]) -> None:
        self.exact = {name: number for number, name in enumerate(names)}

    @cached_property
    def _loose(self) -> dict[str, int]:
        loose: dict[str, int] = {}
        for name, number in self.exact.items():
            loose[_loosely(name)] = NOWHERE if _loosely(name) in loose else number
        return loose

    def find(self, name: str) -> int:
        return self.exact[name] if name in self.exact else self._loose.get(_loosely(name), NOWHERE)

    def find_all(self, names: list[str]) -> Ints:
        numbers = {name: self.find(name) for name in set(names)}
        return np.fromiter(map(numbers.__getitem__, names), np.int64, len(names))


def _loosely(name: str) -> str:
    return " ".join(numerals.label(unicodedata.normalize("NFKC", name)).casefold().split())


class Places:
    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry
        self.names = Names(geometry.names if isinstance(geometry, NamedGeometry) else ())
        self.columns = ["row", "col"] if isinstance(geometry, Grid) else ["point"]

    def number(self, at: Any) -> int:
        """The place of [row, column], a cell's number or a name."""
        grid = self.geometry
        if not isinstance(grid, Grid):
            if type(at) not in (str, int):
                raise CaseError(Fault(f"{shown(at)} is not a name", "Without a grid, a place is one name."))
            if (place := self.names.find(str(at))) == NOWHERE:
                raise CaseError(Fault(*self.unknown(str(at))))
            return place
        if is_whole(at):
            if not 1 <= at <= grid.size:
                raise CaseError(Fault(f"cell {shown(at)} is outside the grid", f"Cells run from 1 to {grid.size:,}."))
            return int(at) - 1
        if not (isinstance(at, list) and len(at) == 2 and all(map(is_whole, at))):
            raise CaseError(Fault(f"{shown(at)} is not a cell", "Write [row, column] or the cell's number."))
        if not (1 <= at[0] <= grid.rows and 1 <= at[1] <= grid.cols):
            raise CaseError(Fault(*self.unknown(at)))
        return (int(at[0]) - 1) * grid.cols + int(at[1]) - 1

    def unknown(self, at: Any) -> tuple[str, str]:
        """The problem with a place that the case lacks, and the remedy."""
        grid = self.geometry
        if isinstance(grid, Grid):
            return f"{shown(at)} is outside the grid", f"Rows run from 1 to {grid.rows}, columns from 1 to {grid.cols}."
        if isinstance(grid, Network):
            return f"{shown(at)} is not a node of the network", choose_from(at, self.names.exact, "nodes")
        return f"{shown(at)} is not in the distance table", choose_from(at, self.names.exact, "places")

    def of_rows(self, table: Table, columns: list[int], faults: list[Fault]) -> Ints:
        """The place of each row of a table; NOWHERE, and a fault, where it has none."""
        grid = self.geometry
        if not isinstance(grid, Grid):
            names = table.texts(columns[0])
            places = self.names.find_all(names)
            lost = np.flatnonzero(places == NOWHERE)
            faults += first_few(lost, lambda row: table.fault(row, columns[0], *self.unknown(names[row])))
            return places
        cells = table.numbers(columns, "whole", faults=faults)
        inside = (cells >= 1).all(axis=0) & (cells[0] <= grid.rows) & (cells[1] <= grid.cols)
        lost = np.flatnonzero(~inside & ~np.isnan(cells).any(axis=0))
        faults += first_few(lost, lambda row: table.fault(row, None, *self.unknown([int(n) for n in cells[:, row]])))
        return np.where(inside, (cells[0] - 1) * grid.cols + cells[1] - 1, NOWHERE).astype(np.int64)


def is_whole(value: Any) -> bool:
    return type(value) is int or (type(value) is float and value.is_integer())
