"""Streets as they are drawn: straight segments between vertices, joined only where they share one."""

from dataclasses import dataclass, replace

import numpy as np

from tplan.files.geo import projection
from tplan.model import Bools, Floats, Ints
from tplan.model.geometry.graph import components_of


@dataclass(frozen=True, eq=False)
class Segments:
    crs: str | None
    xy: Floats  # [vertex, x or y]
    ends: Ints  # [2, segment]
    has_frontage: Bools  # [segment]: premises can connect to it, as they cannot to a bridge or a tunnel
    credit: str = ""

    def only(self, kept: Bools | Ints) -> "Segments":
        """Some of the segments, and just their vertices."""
        vertices, ends = np.unique(self.ends[:, kept], return_inverse=True)
        return replace(self, xy=self.xy[vertices], ends=ends.reshape(2, -1), has_frontage=self.has_frontage[kept])

    def distinct(self) -> "Segments":
        low, high = np.sort(self.ends, axis=0)
        first = np.unique(low * len(self.xy) + high, return_index=True)[1]
        return self.only(first[low[first] != high[first]])

    def projected(self, crs: str | None) -> "Segments":
        return replace(self, crs=crs, xy=projection.transform(self.crs, crs)(self.xy))

    @property
    def metres(self) -> Floats:
        """[segment]: its length on the ground."""
        points = self.xy if self.crs is None else projection.on_the_earth(self.crs, self.xy)
        return np.linalg.norm(points[self.ends[0]] - points[self.ends[1]], axis=1)

    def pieces(self) -> Ints:
        """[vertex]: a number shared by those that are joined."""
        return components_of(self.ends, len(self.xy))
