"""How far things are from whole sets of places, at the cost of one search each."""

import numpy as np

from tplan.model.arrays import Floats, Ints
from tplan.model.case import Case
from tplan.model.geometry import KM_TOLERANCE, Geometry, Grid


def km_from_nearest(geometry: Geometry, sites: Ints, limit_km: float = np.inf) -> Floats:
    """[place]: the distance to the nearest of the sites; it may be given as infinite past the limit."""
    if not len(sites):
        return np.full(geometry.size, np.inf)
    if not isinstance(geometry, Grid):
        return geometry.km[[geometry.column_of[site] for site in sites.tolist()]].min(axis=0)
    if len(sites) == len(geometry.sites):
        return np.where(geometry.free.ravel(), 0.0, np.inf)
    from scipy.sparse.csgraph import dijkstra

    return dijkstra(geometry.graph, indices=sites, min_only=True, limit=(limit_km + 2 * KM_TOLERANCE) * 1000) / 1000


def km_to_nearest(geometry: Geometry, places: Ints, limit_km: float = np.inf) -> Floats:
    """[place]: from each possible site to the nearest of the places. On a grid that is the same both ways."""
    if isinstance(geometry, Grid):
        return km_from_nearest(geometry, places, limit_km)
    km = np.full(geometry.size, np.inf)
    km[geometry.sites] = geometry.km[:, places].min(axis=1, initial=np.inf)
    return km


def line_reach(case: Case) -> Floats:
    """[stage, inhabited place]: the longest pair that can be laid; always finite, so never across a cut."""
    by_zone = np.array([finite_reach(cable.reach_km) for cable in case.line_cables])
    return by_zone[case.line_zones.index[:, case.inhabited]]


def kept_reach(case: Case) -> Floats:
    """[stage, inhabited place]: the longest new pair that could be in use, for those laid earlier are kept."""
    return np.maximum.accumulate(line_reach(case))


def finite_reach(reach_km: float) -> float:
    return min(reach_km + KM_TOLERANCE, 1e200)
