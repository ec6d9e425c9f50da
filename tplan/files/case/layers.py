"""Layers: a value for every cell, from a picture, an ESRI ASCII grid or an array."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tplan.errors import CaseError, Fault
from tplan.files import numerals, workbook
from tplan.files.ascii_grid import AsciiGrid, is_ascii_grid, parse_ascii_grid
from tplan.files.case.reading import Reading
from tplan.files.limits import CELLS
from tplan.files.pictures import parse_picture
from tplan.files.schema import Layer
from tplan.files.schema_parts import Unusable
from tplan.files.text import decode, read_bytes
from tplan.files.toml_lines import Key
from tplan.model import Bools
from tplan.model.geometry.grid import Grid
from tplan.wording import listing, shown


@dataclass(frozen=True, eq=False)
class Cells:
    values: NDArray[Any]  # [row, column]: text, or floats with NaN for NODATA
    place: Callable[[Fault], Fault]  # says which file or key a fault is in
    lines: list[int] | None = None  # of each row
    raster: AsciiGrid | None = None
    stray_nans: bool = False  # some NaN was not declared to mean NODATA

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind == "U"

    def fault(self, wrong: Bools, problem: str, remedy: str) -> Fault:
        """One fault for all the marked cells, with `{value}` and `{cells}` filled in."""
        rows, cols = np.divmod(np.flatnonzero(wrong), self.values.shape[1])
        named = listing([[int(row) + 1, int(col) + 1] for row, col in zip(rows[:8], cols[:8], strict=True)])
        cells = f"{named} and {len(rows) - 8:,} more" if len(rows) > 8 else named
        problem = problem.format(value=shown(self.values[rows[0], cols[0]].item()), cells=cells)
        return self.place(Fault(problem, remedy, line=self.lines[rows[0]] if self.lines else None))


def read_layer(reading: Reading, key: Key, layer: Layer) -> Cells:
    """The layer's cells, which fit the grid if that is known."""
    if layer.cells is not None:
        reading.refuse((*key, "cells"), "on a grid, a layer is not a list of cells", "Give a map or a file.")
    key = (*key, reading.one_of(key, layer, "map", "file"))
    if layer.file is None:
        cells = _inline(reading, key, layer.map)
    else:
        path = reading.path(key, layer.file)
        if path not in reading.layers:
            reading.layers[path] = _from_file(reading, path)
        cells = reading.layers[path]
    if reading.known_places and isinstance(grid := reading.places.geometry, Grid):
        if cells.values.shape != grid.free.shape:
            rows, cols = cells.values.shape
            name = f"the layer {shown(layer.file)}" if layer.file else "the layer"
            problem = f"{name} is {rows} rows by {cols} columns, and the grid is {grid.rows} by {grid.cols}"
            reading.refuse(key, problem, "Give every layer the shape of the grid.")
        compare_cell_size(reading, layer, cells, (grid.width_m, grid.height_m))
    return cells


def compare_cell_size(reading: Reading, layer: Layer, cells: Cells, size: tuple[float, float]) -> None:
    raster = cells.raster
    if raster is None or raster.looks_like_degrees:
        return
    if not (math.isclose(raster.dx, size[0], rel_tol=1e-3) and math.isclose(raster.dy, size[1], rel_tol=1e-3)):
        own = f"{layer.file or 'A layer'} has a cell size of {raster.dx:g} by {raster.dy:g} m"
        reading.notices.append(f"{own}; grid.cell_size_m, which is what counts, says {size[0]:g} by {size[1]:g} m.")


def _from_file(reading: Reading, path: Path) -> Cells:
    def place(fault: Fault) -> Fault:
        return replace(fault, file=str(path))

    data = read_bytes(path)
    if data.startswith((b"II*\0", b"MM\0*")):
        raise CaseError(place(Fault("a GeoTIFF cannot be a layer", "Use `tplan import`, or convert it to .asc.")))
    if workbook.is_workbook(data, str(path)):
        rows = workbook.read_sheet(data, str(path), lambda sheet: len(sheet) > 1, reading.notices)
        return _from_text("\n".join("\t".join(map(numerals.label, row)) for row in rows), place, False)
    return _from_text(decode(data, str(path), reading.notices), place, path.suffix.lower() == ".asc")


def _from_text(text: str, place: Callable[[Fault], Fault], is_raster: bool) -> Cells:
    try:
        if is_raster or is_ascii_grid(text):
            raster = parse_ascii_grid(text, None)
            return Cells(raster.values, place, raster=raster, stray_nans=raster.stray_nans > 0)
        picture = parse_picture(text)
    except CaseError as error:
        raise CaseError(*map(place, error.faults)) from None
    return Cells(picture.cells, place, picture.lines)


def _inline(reading: Reading, key: Key, drawn: Any) -> Cells:
    def place(fault: Fault) -> Fault:
        return reading.within(key, fault)

    if isinstance(drawn, list) and all(isinstance(row, str) for row in drawn):
        drawn = "\n".join(drawn)
    if isinstance(drawn, str):
        return _from_text(drawn.replace("\r\n", "\n").replace("\0", "?"), place, False)
    try:
        array = np.asanyarray(drawn)
        if array.ndim != 2 or not array.size or array.dtype.kind not in "biufUSO":
            raise Unusable
        values = array.astype(float if array.dtype.kind in "biuf" else str)
    except (ValueError, Unusable):
        reading.refuse(key, f"{shown(drawn)} is not a map", "Give a picture in quotes, or a 2-D array.")
    reading.limit(key, CELLS, values.size)
    if values.dtype.kind == "U":
        return Cells(np.ma.filled(values, ""), place)
    stray_nans = bool(np.ma.filled(np.isnan(values), 0).any())
    return Cells(np.asarray(np.ma.filled(values, np.nan)), place, stray_nans=stray_nans)
