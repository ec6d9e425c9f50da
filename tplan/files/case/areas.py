"""Where each exchange may stand."""

from typing import Any

import numpy as np

from tplan.files import schema
from tplan.files.case.reading import Reading, usable
from tplan.files.geo.georeference import nearest_place
from tplan.files.geo.projection import FARTHEST
from tplan.files.limits import AREA_CELLS
from tplan.files.toml_lines import Key
from tplan.model import KM_TOLERANCE, Ints
from tplan.model.geometry.grid import Grid
from tplan.wording import choose_from, distance, shown

SAME_SITE_M, FARTHEST_SITE_M = 25, 500  # from a position to a named site


def read_site(reading: Reading, key: Key, at: object) -> int:
    geometry, place = reading.places.geometry, None
    with reading.part(key):
        place = _site_at(reading, key, at) if isinstance(at, dict) else reading.places.number(at)
    place = usable(place)
    if isinstance(geometry, Grid):
        if not geometry.free.flat[place]:
            km = geometry.direct_km(place, geometry.sites)
            nearest = (
                f"the nearest is {geometry.describe(geometry.sites[km.argmin()])}, {distance(1000 * km.min())} away"
            )
            reading.refuse(key, f"{geometry.describe(place)} is an obstacle", f"Choose a free cell; {nearest}.")
    elif place not in geometry.sites:
        sites = [geometry.describe(site) for site in geometry.sites]
        reading.refuse(key, f"{shown(at)} has no column in the distance table", choose_from(str(at), sites, "sites"))
    return place


def _site_at(reading: Reading, key: Key, at: dict[str, Any]) -> int:
    axes = next((axes for axes in (("lon", "lat"), ("x", "y")) if set(at) == set(axes)), None)
    if axes is None or not all(type(value) in (int, float) and abs(value) < FARTHEST for value in at.values()):
        reading.refuse(key, f"{shown(at)} is not a position", "Write { lon = -43.1, lat = -22.9 }, or x and y.")
    geometry = reading.places.geometry
    site, metres = nearest_place(geometry, (at[axes[0]], at[axes[1]]), "lon" in axes, geometry.sites)
    nearest = f"the nearest site, {shown(geometry.describe(site))}, is {distance(metres)} away"
    if metres > FARTHEST_SITE_M:
        reading.refuse(key, f"no site lies at this position; {nearest}", "Name the site, or correct the position.")
    if metres > max(SAME_SITE_M, *geometry.spacing_m):
        reading.notice(key, f"{nearest}, and is taken.")
    return site


class Areas:
    """Equal areas are one array: the solver tells like exchanges by that, and big maps need the room."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.known: dict[object, Ints] = {}
        self.cells = 0

    def read(self, key: Key, area: schema.Area | str | None, at: int | None) -> Ints:
        reading, geometry = self.reading, self.reading.places.geometry
        if area is None:
            return np.array([usable(at)])
        if isinstance(area, str):
            return self.known.setdefault(area, geometry.sites)
        forms = [name for name in ("rows", "cols", "within_km", "sites") if getattr(area, name) is not None]
        if len(forms) != 1 and forms != ["rows", "cols"]:
            problem = f"{' and '.join(forms)} are given together" if forms else "the area is empty"
            reading.refuse(key, problem, "Give rows and cols, or within_km, or sites.")
        identity = repr((area.rows, area.cols, area.within_km, area.sites, area.within_km is not None and at))
        if identity not in self.known:
            if self.cells > AREA_CELLS.most:
                return usable(None)
            self.known[identity] = self._places(key, area, at)
            self.cells += len(self.known[identity])
            reading.limit(key, AREA_CELLS, self.cells)
        return self.known[identity]

    def _places(self, key: Key, area: schema.Area, at: int | None) -> Ints:
        reading, geometry = self.reading, self.reading.places.geometry
        if area.sites is not None:
            sites = [reading.attempt(key, read_site, (*key, "sites", n), site) for n, site in enumerate(area.sites)]
            return np.unique([usable(site) for site in sites])
        if area.within_km is not None:
            km = geometry.km_from(usable(at), area.within_km)[geometry.sites]
            return np.union1d(geometry.sites[km <= area.within_km + KM_TOLERANCE], [usable(at)])
        if not isinstance(geometry, Grid):
            reading.refuse(key, "rows and cols need a grid", 'Give sites, within_km or "anywhere".')
        spans = [("rows", area.rows, geometry.rows), ("cols", area.cols, geometry.cols)]
        rows, cols = map(usable, [reading.attempt(key, _span, (*key, name), span, most) for name, span, most in spans])
        places = (rows[:, None] * geometry.cols + cols).ravel()
        if not len(places := places[geometry.free.ravel()[places]]):
            reading.refuse(key, "every cell of the area is an obstacle", "Move it or widen it.")
        return places


def _span(reading: Reading, key: Key, span: list[int] | None, most: int) -> Ints:
    first, last = span or (1, most)
    if not 1 <= first <= last <= most:
        problem = f"{shown(span)} {'runs backwards' if first > last else 'goes outside the grid'}"
        reading.refuse(key, problem, f"Give the first and the last, from 1 to {most}.")
    return np.arange(first - 1, last)
