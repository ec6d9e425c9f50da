"""[grid], or [network] or [distances] in its place."""

from collections.abc import Callable

import numpy as np

from tplan.files import numerals, schema
from tplan.files.case.distances import read_distances
from tplan.files.case.layers import Cells, compare_cell_size, read_layer
from tplan.files.case.network import read_network
from tplan.files.case.reading import Reading
from tplan.files.limits import CELLS, STAGE_CELLS
from tplan.files.places import Places
from tplan.model import Bools, Geometry
from tplan.model.geometry.grid import Grid

_FREE, _BLOCKED = ["0", "."], ["+", "#", "@", "1"]


def read_places(reading: Reading, case: schema.CaseFile) -> Places:
    kind = reading.one_of((), case, *_READERS)
    geometry = _READERS[kind](reading, getattr(case, kind))
    reading.limit((kind,), STAGE_CELLS, geometry.size * len(reading.known_years or (0,)))
    return Places(geometry)


def _grid(reading: Reading, grid: schema.Grid) -> Grid:
    # Stand-ins for faulty values, so that everything that lies on the map is still checked.
    size, crs, origin = None, None, None
    with reading.part():
        width, height = grid.cell_size_m if isinstance(grid.cell_size_m, list) else [grid.cell_size_m] * 2
        size = width, height
    with reading.part():
        crs, origin = grid.crs, (grid.origin[0], grid.origin[1]) if grid.origin else None
        if crs and not origin:
            reading.notice(("grid", "crs"), "without an origin, the grid cannot be placed on the earth.")
    if grid.obstacles is None:
        return Grid(_open_land(reading, grid), *size or (1, 1), crs, origin)
    cells = read_layer(reading, ("grid", "obstacles"), grid.obstacles)
    if size:
        compare_cell_size(reading, grid.obstacles, cells, size)
    for name, drawn in zip(("rows", "cols"), cells.values.shape, strict=True):
        with reading.part():
            if (stated := getattr(grid, name)) not in (None, drawn):
                problem = f"{stated} is not the obstacle map's {drawn}"
                reading.report(("grid", name), problem, "Correct it or remove it.")
    free = _free_cells(reading, cells)
    if not free.any():
        reading.refuse(("grid", "obstacles"), "every cell is an obstacle", "Mark free cells with 0.")
    return Grid(free, *size or (1, 1), crs, origin)


def _open_land(reading: Reading, grid: schema.Grid) -> Bools:
    if grid.rows is None or grid.cols is None:
        reading.refuse(("grid",), "the grid's size is missing", "Give obstacles, or both rows and cols.")
    reading.limit(("grid", "rows"), CELLS, grid.rows * grid.cols)
    reading.limit(("grid", "rows"), STAGE_CELLS, grid.rows * grid.cols * len(reading.known_years or (0,)))
    return np.ones((grid.rows, grid.cols), bool)


def _free_cells(reading: Reading, cells: Cells) -> Bools:
    if not cells.is_text:
        return cells.values == 0
    symbols = cells.values
    if symbols.dtype != np.dtype("U1"):
        symbols = np.vectorize(numerals.label, otypes=[str])(symbols)
    blocked = np.isin(symbols, _BLOCKED)
    if (strange := ~blocked & ~np.isin(symbols, _FREE)).any():
        remedy = "Draw obstacles with + # @ or 1, and free cells with 0 or a full stop."
        problem = "{value} is neither an obstacle nor a free cell, at {cells}"
        reading.faults.append(cells.fault(strange, problem, remedy))
    return ~blocked


_READERS: dict[str, Callable[..., Geometry]] = {"grid": _grid, "network": read_network, "distances": read_distances}
