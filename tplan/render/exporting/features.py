"""A plan as features in longitude and latitude, for GeoJSON and GeoPackage."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from tplan.files.geo import georeference
from tplan.files.geo.extra import require
from tplan.files.geo.projection import near_longitude
from tplan.model import Floats, Ints, Plan
from tplan.model.cable_routes import PAIRS, TRUNKS, cable_routes
from tplan.model.geometry.grid import Grid
from tplan.render.areas import Areas, service_areas
from tplan.render.case_map import grid_of, is_grid, is_network
from tplan.render.exporting import route_lines, tables
from tplan.render.unserved import partly_served, since_colour

Feature: TypeAlias = tuple[dict[str, Any], dict[str, Any]]  # a GeoJSON geometry, and properties with its `kind`


def features_of(plan: Plan, stages: Sequence[int], format_name: str) -> Iterator[Feature]:
    """Kind by kind, in the order in which they are to be drawn."""
    otherwise = "export as .csv or .html, which need no position"
    georeference.require_system(plan.case.geometry, f"{format_name} is in longitude and latitude", otherwise)
    require("pyproj", f"Writing {format_name}")
    require("shapely", f"Writing {format_name}")
    areas = service_areas(plan)
    served = _areas(plan, areas, stages) if is_grid(plan.case) else _homing(plan, areas, stages)
    left_out = _unserved_areas(plan, stages) if is_grid(plan.case) else _unserved_points(plan, stages)
    return chain(served, left_out, _cables(plan, areas, stages), _trunks(plan, stages), _exchanges(plan, stages))


def _exchanges(plan: Plan, stages: Sequence[int]) -> Iterator[Feature]:
    case = plan.case
    for row in tables.rows_of(tables.schedule(plan, stages)):
        name, lon, _ = row.pop("exchange"), row.pop("lon"), row.pop("lat")
        (spot,) = georeference.degrees_of(case.geometry, plan.design.sites[[case.exchange_index[name]]]).tolist()
        properties = {"kind": "exchange", "name": name, **row, "existing": row["existing"] == "yes"}
        yield {"type": "Point", "coordinates": spot}, properties | ({} if is_grid(case) else {"estimated": lon is None})


def _homing(plan: Plan, areas: Areas, stages: Sequence[int]) -> Iterator[Feature]:
    """The named places that are served; for a distance table, after a straight line to each of their exchanges."""
    case, homing = plan.case, plan.design.homing
    positions = georeference.positions_of(case.geometry)
    assert positions is not None
    spots = georeference.degrees_of(case.geometry, np.arange(case.geometry.size)).tolist()

    def about(kind: str, stage: int, place: int, exchange: int, subscribers: int) -> dict[str, Any]:
        names = {"point": case.geometry.label(place), "exchange": case.exchanges[exchange].name}
        return {
            "kind": kind,
            "year": case.years[stage],
            **names,
            "subscribers": int(subscribers),
            "fill": areas.colour(exchange),
        }

    for stage in () if is_network(case) else stages:
        for link in np.flatnonzero(homing.subscribers[stage]).tolist():
            place, exchange, km = homing.place[link], homing.exchange[link], float(plan.link_km[link])
            if spots[place] != (site := spots[plan.design.sites[exchange]]):
                properties = about("homing", stage, place, exchange, homing.subscribers[stage, link])
                yield _line([spots[place], site]), properties | {"km": round(km, 3) if km < np.inf else None}
    for stage in stages:
        served = case.demand[stage] - plan.unserved[stage]
        for place in np.flatnonzero(served).tolist():
            properties = about("point", stage, place, areas.main[stage, place], served[place])
            yield (
                {"type": "Point", "coordinates": spots[place]},
                properties | {"estimated": bool(positions.is_estimated[place])},
            )


def _areas(plan: Plan, areas: Areas, stages: Sequence[int]) -> Iterator[Feature]:
    homing, grid = plan.design.homing, grid_of(plan.case)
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
                "area_km2": _km2(grid, cells),
                "fill": areas.colour(number),
            }
            yield _outline(grid, cells), properties


def _unserved_areas(plan: Plan, stages: Sequence[int]) -> Iterator[Feature]:
    """In each stage, an area for the cells left out since the same year, and another for those partly served."""
    grid = grid_of(plan.case)
    for stage in stages:
        places = np.flatnonzero(plan.unserved[stage])
        since, partly = plan.unserved_since(stage)[places], partly_served(plan, stage)[places]
        for first, is_partly in sorted(set(zip(since.tolist(), partly.tolist(), strict=True))):
            cells = places[(since == first) & (partly == is_partly)]
            properties = _left_out("unserved_area", plan, stage, cells, first, is_partly)
            yield _outline(grid, cells), properties | {"area_km2": _km2(grid, cells)}


def _unserved_points(plan: Plan, stages: Sequence[int]) -> Iterator[Feature]:
    geometry, positions = plan.case.geometry, georeference.positions_of(plan.case.geometry)
    assert positions is not None
    for stage in stages:
        places = np.flatnonzero(plan.unserved[stage])
        since, partly = plan.unserved_since(stage), partly_served(plan, stage)
        spots = georeference.degrees_of(geometry, places).tolist() if len(places) else []
        for place, spot in zip(places.tolist(), spots, strict=True):
            properties = _left_out("unserved_point", plan, stage, place, since[place], bool(partly[place]))
            own = {"point": geometry.label(place), "estimated": bool(positions.is_estimated[place])}
            yield {"type": "Point", "coordinates": spot}, properties | own


def _left_out(kind: str, plan: Plan, stage: int, places: Ints | int, since: int, is_partly: bool) -> dict[str, Any]:
    return {
        "kind": kind,
        "year": plan.case.years[stage],
        "since": plan.case.years[since],
        "partly_served": is_partly,
        "demand": int(plan.case.demand[stage, places].sum()),
        "unserved": int(plan.unserved[stage, places].sum()),
        "fill": since_colour(plan.case, since),
    }


def _km2(grid: Grid, cells: Ints) -> float:
    return round(len(cells) * grid.width_m * grid.height_m / 1e6, 6)


def _outline(grid: Grid, cells: Ints) -> Any:
    import shapely

    row, col = np.divmod(cells, grid.cols)
    starts = np.flatnonzero((np.diff(cells, prepend=-2) != 1) | (col == 0))
    runs = shapely.box(col[starts], row[starts], col[starts] + np.diff(starts, append=len(cells)), row[starts] + 1)
    # A vertex at every cell corner keeps neighbouring areas edge to edge once they are projected.
    area = shapely.segmentize(shapely.union_all(runs), 1)
    middle = georeference.degrees_of(grid, cells[:1])[0, 0]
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


def _cables(plan: Plan, areas: Areas, stages: Sequence[int]) -> Iterator[Feature]:
    if (routes := cable_routes(plan)) is None:
        return
    for stage in stages:
        paths, edges, km = routes.stretches(stage)
        installed, added = routes.installed[:, stage, edges], routes.laid[:, stage + 1, edges]
        owners = routes.exchange[stage, edges].tolist()
        table = {
            "pairs": installed[PAIRS].tolist(),
            "new_pairs": added[PAIRS].tolist(),
            "trunks": installed[TRUNKS].tolist(),
            "new_trunks": added[TRUNKS].tolist(),
            "new_route": routes.is_new[stage, edges].tolist(),
            "km": km.round(6).tolist(),
            "exchange": [plan.case.exchanges[number].name for number in owners],
            "fill": [areas.colour(number) for number in owners],
        }
        for line, row in zip(route_lines.in_degrees(plan.case.geometry, paths), tables.rows_of(table), strict=True):
            yield _line(line), {"kind": "cable", "year": plan.case.years[stage], **row}


def _trunks(plan: Plan, stages: Sequence[int]) -> Iterator[Feature]:
    """One line for both routes between two exchanges, straight if the path is unknown. Two at one site have none."""
    if (routes := plan.routes) is None:
        return
    ends = georeference.degrees_of(plan.case.geometry, plan.design.sites[routes.exchanges]).tolist()
    names = [plan.case.exchanges[number].name for number in routes.exchanges]
    paths = {} if (cables := cable_routes(plan)) is None else cables.trunk_paths
    lines = dict(zip(paths, route_lines.in_degrees(plan.case.geometry, [*paths.values()]), strict=True))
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
            pair = int(routes.exchanges[one]), int(routes.exchanges[other])
            yield _line(lines[pair] if len(lines.get(pair, ())) > 1 else [ends[one], ends[other]]), properties


def _line(vertices: list[list[float]]) -> Any:
    if max(vertices)[0] - min(vertices)[0] <= 180:
        return {"type": "LineString", "coordinates": vertices}
    import shapely

    parts = _either_side(shapely.LineString(_unbroken(np.array(vertices), vertices[0][0])))
    return shapely.geometry.mapping(shapely.MultiLineString([part for part in parts if part.length]))
