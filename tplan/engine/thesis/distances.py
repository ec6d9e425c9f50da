"""Distances from sites (Appendix I), remembered as far as memory allows."""

from functools import lru_cache

import numpy as np

from tplan.model.arrays import Floats, Ints
from tplan.model.geometry import Geometry

MEMORY_BYTES = 400_000_000


class Distances:
    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry
        self.room = max(1, MEMORY_BYTES // (8 * geometry.size))  # how many whole maps of distances are kept
        self.km_from = lru_cache(self.room)(lambda site: geometry.km_from(site))

    def km_to(self, site: int, places: Ints) -> Floats:
        return self.km_from(int(site))[places]

    def between(self, sites: Ints) -> Floats:
        """[from, to]: the length of a trunk."""
        return np.array([self.km_to(site, sites) for site in sites]).reshape(len(sites), len(sites)).T
