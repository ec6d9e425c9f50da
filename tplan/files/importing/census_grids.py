"""Tables whose rows are the cells of a grid, located by an id, by a corner or by the centre."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tplan.errors import CaseError
from tplan.files.importing.shapes import Shape
from tplan.files.tables import Table, heading
from tplan.model import Floats
from tplan.wording import shown

EUROPEAN_GRID = "EPSG:3035"
OFF_LATTICE = 0.02  # of a step: coordinates are rounded
LEAST_FILLED, FEW_CELLS = 0.005, 50  # the first is a share of the grid's cells
# INSPIRE's two forms. In the short one, coordinates lack as many last digits as the size has noughts.
_LONG_ID = re.compile(r"(?:[A-Z]{2}_)?CRS(\d{4,5})RES(\d+)(k?m)N(\d+)E(\d+)", re.IGNORECASE)
_SHORT_ID = re.compile(r"()(\d+)(k?m)N(\d+)E(\d+)", re.IGNORECASE)
_LOW = re.compile(r"\b([xy]?(ll|llc|llcorner|min)|sw|lower|bottom|southwest)\b")
_UPPER_LEFT = re.compile(r"\b(ul|ulc|nw|upper|top|northwest)\b")
_HIGH = re.compile(r"\b([xy]?max|ur|urc|ne|right)\b")


class GridIds(NamedTuple):
    column: int
    crs: str
    xy: Floats | None  # the centres
    cell: Floats | None
    squares: Sequence[Shape] = ()  # in place of both, where the cells differ in size


def is_id_heading(text: str) -> bool:
    return re.match(r"(grd|grid|gitter) ?id\b|idcar|id ?inspire|cell ?code", text) is not None


def from_ids(table: Table, has_coordinates: bool, crs: str | None, notes: list[str]) -> GridIds | None:
    """The short form names no system, so it counts only where there are no coordinates."""
    found = []
    for column, cells in enumerate(table.columns):
        for form in (_LONG_ID,) if has_coordinates else (_LONG_ID, _SHORT_ID):
            if any(match := form.fullmatch(str(cell).strip()) for cell in cells[:20]) and match:
                found.append((_size_m(match), column, form))
    if not found:
        return None
    # A table may also name the larger cell that each lies in.
    _, column, form = min(found, key=lambda entry: entry[:2])
    parts = [form.fullmatch(text) for text in table.texts(column)]
    known = [part for part in parts if part]
    if len({part[1] for part in known}) > 1 or not all(map(_size_m, known)):
        problem = f"the ids in {shown(table.header[column])} are of several coordinate systems, or of no size"
        raise CaseError(table.header_fault(problem, "Keep those of one grid."))
    size = np.array([_size_m(part) if part else np.nan for part in parts])
    corner = np.array([_corner(part) if part else (np.nan, np.nan) for part in parts])
    system = f"EPSG:{known[0][1]}" if known[0][1] else crs or EUROPEAN_GRID
    assumed = "" if known[0][1] or crs else f", as cells of {EUROPEAN_GRID} (--crs names another system)"
    notes.append(f"The rows are located by the grid ids in {shown(table.header[column])}{assumed}.")
    if np.nanmin(size) == np.nanmax(size):
        return GridIds(column, system, corner + size[:, None] / 2, np.full(2, np.nanmax(size)))
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    shapes = [Shape(rings=[at + side * square]) if side > 0 else Shape() for at, side in zip(corner, size, strict=True)]
    return GridIds(column, system, None, None, shapes)


def to_centres(xy: Floats, names: Sequence[str], notes: list[str]) -> tuple[Floats, Floats | None]:
    """Positions that are headed as corners, moved to their cells' centres; and then the size of a cell."""
    across, up = map(heading, names)
    inward = np.array([_inward(across, 1), _inward(up, -1)])
    if not inward.all():
        return xy, None
    stated = re.search(r"\b(\d+) ?(k?m)\b", across)
    cell = np.full(2, float(stated[1]) * (1000 if stated[2] == "km" else 1)) if stated else lattice_steps(xy)
    if cell is None:
        notes.append(
            f"{shown(names[0])} seems to hold the corners of cells, but no grid fits them: they are taken as points."
        )
        return xy, None
    notes.append(f"{shown(names[0])} and {shown(names[1])} are taken as the corners of cells {cell[0]:.6g} wide.")
    return xy + inward * cell / 2, cell


def lattice_steps(xy: Floats) -> Floats | None:
    """The spacing of the regular grid that the points lie on, if there is one."""
    xy, steps = xy[~np.isnan(xy).any(axis=1)], []
    for axis in xy.T:
        if len(gaps := np.diff(np.unique(axis))):
            # The mean of the shortest gaps is far less rounded than any one of them.
            step = gaps[gaps < 1.5 * gaps.min()].mean()
            step = gaps.sum() / (gaps / step).round().sum()
            if np.abs((offsets := (axis - axis.min()) / step) - offsets.round()).max() > OFF_LATTICE:
                return None
            steps.append(step)
    # Any rounded coordinates lie on a grid, of their last digit.
    if not steps or len(xy) < LEAST_FILLED * np.prod(np.ptp(xy, axis=0) / min(steps) + 1):
        return None
    # A few cells may have no two side by side along one axis.
    is_square = abs((ratio := max(steps) / min(steps)) - round(ratio)) < OFF_LATTICE and len(xy) < FEW_CELLS
    return np.full(2, min(steps)) if is_square or len(steps) == 1 else np.array(steps)


def _inward(text: str, if_upper_left: int) -> int:
    return if_upper_left if _UPPER_LEFT.search(text) else 1 if _LOW.search(text) else -1 if _HIGH.search(text) else 0


def _size_m(part: re.Match[str]) -> float:
    return float(part[2]) * (1000 if part[3].lower() == "km" else 1)


def _corner(part: re.Match[str]) -> tuple[float, float]:
    digits = f"{_size_m(part):.0f}"
    unit = 1 if part[1] else 10 ** (len(digits) - len(digits.rstrip("0")))
    return float(part[5]) * unit, float(part[4]) * unit
