"""Things with positions and attributes, from a table, GeoJSON or any other vector format."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.geo import projection
from tplan.files.geo.extra import require
from tplan.files.geo.position_columns import has_positions, position_columns, positions_in
from tplan.files.geo.prj import system_beside
from tplan.files.importing import census_grids, columns, geojson
from tplan.files.importing.inputs import Input
from tplan.files.importing.shapes import Shape
from tplan.files.importing.vectors import read_vectors
from tplan.files.limits import TABLE_CELLS
from tplan.files.table_file import read_table
from tplan.files.tables import MISSING, Table, heading
from tplan.model import Bools, Floats
from tplan.wording import shown

_OUTLINE_HEADINGS = ("wkt", "geometry", "geom", "the geom", "wkt geom", "geometry wkt", "geom wkt", "shape")
_ROWS_TRIED = 20
_WKT = re.compile(r"(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|LINESTRING|POLYGON)\b.*|GEOMETRYCOLL.*)", re.I | re.S)


@dataclass(frozen=True, eq=False)
class Features:
    """Each is a point in `xy`, or else a shape."""

    table: Table
    crs: str | None  # as the file states it
    xy: Floats | None = None  # NaN where there is no position
    shapes: Sequence[Shape] = ()
    taken: Sequence[int] = ()  # the columns that give the position
    noun: str = "feature"
    is_geojson: bool = False
    cell: Floats | None = None  # the width and height of a grid's cells, if the points are their centres

    @property
    def placed(self) -> Bools:
        return (
            np.array([not one.is_empty for one in self.shapes]) if self.xy is None else ~np.isnan(self.xy.sum(axis=1))
        )

    def vertices(self) -> Floats:
        return np.concatenate([one.vertices() for one in self.shapes]) if self.xy is None else self.xy[self.placed]

    def as_shapes(self) -> Sequence[Shape]:
        return self.shapes if self.xy is None else [Shape(points=[point[None]]) for point in self.vertices()]


def read_features(
    source: Input, chosen: Sequence[str] | None, crs: str | None, notes: list[str], option: str = ""
) -> Features:
    """A table's columns of x and y may be `chosen`, by the `option`. `crs` is the system that is expected, if any."""
    if source.format == "table":
        return _from_table(source, chosen, crs, notes, option)
    if source.format == "osm":
        raise CaseError(
            Fault("is an OpenStreetMap extract, which gives only streets and demand", "Give a vector file.")
        )
    if source.format == "geojson":
        shapes, properties, stated = geojson.read_geojson(source.path)
        names = list({name: None for own in properties for name in map(str, own)})
        TABLE_CELLS.check(len(names) * len(shapes))
        fields = {name: [own.get(name) for own in properties] for name in names}
        return Features(_attributes(source, fields, len(shapes)), stated, *_simplest(shapes), is_geojson=True)
    shapely = require("shapely", "Reading a vector file")
    layer = read_vectors(source, notes)
    if not layer.outlines:
        raise CaseError("has no features")
    table = _attributes(source, layer.fields, len(layer.outlines))
    with np.errstate(invalid="ignore"):
        outlines = shapely.from_wkb(np.array(layer.outlines, object), on_invalid="fix")
    return Features(table, layer.crs, *_from_shapely(outlines, [one is not None for one in layer.outlines], table))


def _attributes(source: Input, fields: dict[str, list[Any]], count: int) -> Table:
    def cell(value: Any) -> Any:
        return "" if value is None or value != value else value if type(value) in (int, float) else str(value)

    return Table(
        str(source.path),
        list(fields),
        [[*map(cell, values)] for values in fields.values()],
        np.arange(1, count + 1),
        locate=lambda number, problem, remedy: Fault(problem, remedy, key=f"feature {number}"),
    )


def _simplest(shapes: list[Shape]) -> tuple[Floats | None, list[Shape]]:
    vertices = [shape.vertices() for shape in shapes]
    if any(len(own) > 1 for own in vertices):
        return None, shapes
    return np.array([own[0] if len(own) else (np.nan, np.nan) for own in vertices]), []


def _from_shapely(
    outlines: Any, is_given: Sequence[bool], table: Table, column: int | None = None
) -> tuple[Floats | None, list[Shape]]:
    import shapely

    xy, owner = shapely.get_coordinates(outlines, return_index=True)
    faulty = np.union1d(
        np.flatnonzero(shapely.is_missing(outlines) & is_given), owner[~(np.abs(xy) < projection.FARTHEST).all(axis=1)]
    )
    for row in faulty[:1]:
        raise CaseError(table.fault(row, column, "is not a geometry of finite coordinates", "Repair or remove it."))
    if (np.diff(owner) > 0).all():
        points = np.full((len(outlines), 2), np.nan)
        points[owner] = xy
        return points, []
    return None, [geojson.shape_of(None if outline is None else outline.__geo_interface__) for outline in outlines]


def _from_table(
    source: Input, chosen: Sequence[str] | None, crs: str | None, notes: list[str], option: str
) -> Features:
    table = columns.without_totals(read_table(source.path, partial(_is_header, chosen)), notes)
    stated, by_columns = system_beside(source.path), bool(chosen) or has_positions([*map(heading, table.header)])
    if not chosen and (grid := census_grids.from_ids(table, by_columns, crs or stated, notes)):
        return Features(table, grid.crs, grid.xy, grid.squares, [grid.column], "row", cell=grid.cell)
    if not by_columns and (column := _outline_column(table)) is not None:
        return _from_wkt(table, column, stated)
    given = crs or stated
    in_metres = bool(given) and (str(given).lower() in projection.PLAIN_METRES or not projection.in_degrees(given))
    taken, is_degrees = position_columns(table, chosen, in_metres, option)
    xy, cell = census_grids.to_centres(positions_in(table, taken), [table.header[n] for n in taken], notes)
    return Features(table, stated or (projection.WGS84 if is_degrees else None), xy, (), taken, "row", cell=cell)


def _is_header(chosen: Sequence[str] | None, headings: list[str]) -> bool:
    if chosen:
        return set(map(heading, chosen)) <= set(headings)
    return has_positions(headings) or any(
        text in _OUTLINE_HEADINGS or census_grids.is_id_heading(text) for text in headings
    )


def _outline_column(table: Table) -> int | None:
    for column, cells in enumerate(table.columns):
        if any(map(_WKT.fullmatch, islice(filter(None, (str(cell).strip() for cell in cells)), _ROWS_TRIED))):
            return column
    return None


def _from_wkt(table: Table, column: int, stated: str | None) -> Features:
    shapely = require("shapely", "Reading a column of WKT")
    texts = ["" if text.lower() in MISSING else " ".join(text.split()) for text in table.texts(column)]
    parts = [_WKT.fullmatch(text) for text in texts]
    if len(codes := {part[1] for part in parts if part and part[1]}) > 1:
        raise CaseError(
            table.header_fault(f"{shown(table.header[column])} mixes coordinate systems", "Give all in one.")
        )
    with np.errstate(invalid="ignore"):
        outlines = shapely.from_wkt(np.array([part and part[2] for part in parts], object), on_invalid="fix")
    xy, shapes = _from_shapely(outlines, [*map(bool, texts)], table, column)
    return Features(table, f"EPSG:{codes.pop()}" if codes else stated, xy, shapes, [column], "row")
