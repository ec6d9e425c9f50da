"""What both kinds of import have to say, on a grid or on streets."""

import numpy as np

from tplan.files.geo import projection
from tplan.model import Floats, Ints
from tplan.wording import counted


def in_system(crs: str | None) -> str:
    return f"in {projection.title(crs)}" if crs else "in no known system (--crs names one, for a GIS)"


def pieces_without_sites(pieces: Ints, demand: Floats, sites: list[int], of_what: str) -> list[str]:
    """A notice, if any piece with demand has no site. `pieces` and `demand` go by place."""
    if not (lacking := len(np.setdiff1d(pieces[demand > 0], pieces[sites]))):
        return []
    where = f"{counted(lacking, 'piece')} of {of_what} with demand"
    return [f"There is no site on {where}, so the case has no plan. Add one, or use --islands."]
