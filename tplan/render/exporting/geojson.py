"""A plan as GeoJSON (RFC 7946): service areas, trunks and exchanges, in that order so that each draws on the last."""

import json
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.atomic import replacing
from tplan.files.importing.extra import require
from tplan.files.importing.projection import near_longitude
from tplan.model import Floats, Ints, Plan
from tplan.model.geometry.grid import Grid
from tplan.render.areas import service_areas
from tplan.render.exporting import georeference, tables


def write_geojson(plan: Plan, stages: Sequence[int], path: Path) -> None:
    grid = georeference.grid_of(plan.case, "GeoJSON")
    if grid.crs is None or grid.origin is None:
        remedy = 'Give [grid] a crs, such as "EPSG:31983", and the origin = [x, y] of its north-west corner; '
        remedy += "or export as .asc, .csv or .html, which need neither."
        raise CaseError(Fault("GeoJSON is in longitude and latitude, and the case does not say where it is", remedy))
    require("pyproj", "Writing GeoJSON")
    require("shapely", "Writing GeoJSON")
    features = chain(_areas(plan, grid, stages), _trunks(plan, grid, stages), _exchanges(plan, stages))
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8") as file:
        file.write('{"type":"FeatureCollection","features":[')
        for number, (geometry, properties) in enumerate(features):
            feature = {"type": "Feature", "properties": properties, "geometry": geometry}
            file.write(f"{',' if number else ''}\n{json.dumps(feature, separators=(',', ':'), allow_nan=False)}")
        file.write("\n]}\n")


def _exchanges(plan: Plan, stages: Sequence[int]) -> Iterator[tuple[Any, Any]]:
    for row in tables.rows_of(tables.schedule(plan, stages)):
        point = {"type": "Point", "coordinates": [row.pop("lon"), row.pop("lat")]}
        yield point, {"kind": "exchange", "name": row.pop("exchange"), **row, "existing": row["existing"] == "yes"}


def _areas(plan: Plan, grid: Grid, stages: Sequence[int]) -> Iterator[tuple[Any, Any]]:
    homing, areas = plan.design.homing, service_areas(plan)
    for stage in stages:
        main = areas.main[stage]
        for number in np.flatnonzero(plan.loads[stage]).tolist():
            links = homing.links_of(number)
            served = homing.place[links][homing.subscribers[stage, links] > 0]
            # An exchange that has only the smaller shares of split cells still gets an area.
            cells = served[main[served] == number] if (main[served] == number).any() else served
            properties = {
                "kind": "service_area",
                "name": plan.case.exchanges[number].name,
                "year": plan.case.years[stage],
                "load": int(plan.loads[stage, number]),
                "area_km2": round(len(cells) * grid.width_m * grid.height_m / 1e6, 6),
                "fill": areas.colour(number),
            }
            yield _outline(grid, cells), properties


def _outline(grid: Grid, cells: Ints) -> Any:
    import shapely

    row, col = np.divmod(cells, grid.cols)
    starts = np.flatnonzero((np.diff(cells, prepend=-2) != 1) | (col == 0))
    runs = shapely.box(col[starts], row[starts], col[starts] + np.diff(starts, append=len(cells)), row[starts] + 1)
    # A vertex at every cell corner keeps neighbouring areas edge to edge once they are projected.
    area = shapely.segmentize(shapely.union_all(runs), 1)
    middle = georeference.to_degrees(grid, georeference.centres(grid, cells[:1]))[0, 0]
    area = shapely.transform(area, lambda corners: _unbroken(georeference.to_degrees(grid, corners), middle))
    parts = [part for part in _either_side(area) if part.geom_type == "Polygon"]
    return shapely.geometry.mapping(shapely.orient_polygons(shapely.MultiPolygon(parts)))


def _unbroken(degrees: Floats, middle: float) -> Floats:
    return np.column_stack([near_longitude(degrees[:, 0], middle), degrees[:, 1]])


def _either_side(shape: Any) -> list[Any]:
    """The parts of a shape, cut at the antimeridian as the standard asks."""
    import shapely

    if shape.bounds[0] >= -180 and shape.bounds[2] <= 180:
        return list(shapely.get_parts(shape))
    turned = [shapely.affinity.translate(shape, turn) for turn in (0, 360, -360)]
    parts = shapely.get_parts(shapely.intersection(turned, shapely.box(-180, -90, 180, 90)))
    return [part for part in parts if not part.is_empty]


def _trunks(plan: Plan, grid: Grid, stages: Sequence[int]) -> Iterator[tuple[Any, Any]]:
    """One straight line for both routes between two exchanges. Two that share a cell have no line to draw."""
    if (routes := plan.routes) is None:
        return
    ends = georeference.to_degrees(grid, georeference.centres(grid, plan.design.sites[routes.exchanges])).tolist()
    names = [plan.case.exchanges[number].name for number in routes.exchanges]
    for stage in stages:
        installed, erlangs = routes.installed[stage], routes.erlangs[stage]
        for one, other in np.argwhere(np.triu(installed + installed.T, 1)).tolist():
            if ends[one] == ends[other]:
                continue
            km = float(routes.km[one, other])
            properties = {
                "kind": "trunk",
                "year": plan.case.years[stage],
                "from": names[one],
                "to": names[other],
                "trunks": int(installed[one, other] + installed[other, one]),
                "trunks_out": int(installed[one, other]),
                "trunks_back": int(installed[other, one]),
                "erlangs": round(float(erlangs[one, other] + erlangs[other, one]), 3),
                "km": round(km, 3) if km < np.inf else None,
            }
            yield _line(ends[one], ends[other]), properties


def _line(start: list[float], end: list[float]) -> Any:
    if abs(start[0] - end[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    import shapely

    parts = _either_side(shapely.LineString(_unbroken(np.array([start, end]), start[0])))
    return shapely.geometry.mapping(shapely.MultiLineString([part for part in parts if part.length]))
