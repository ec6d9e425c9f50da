"""Finding places on the map."""

import re

import numpy as np

from tplan.tui.map.scene import Scene


def next_site(scene: Scene, place: int, by: int) -> int | None:
    """The exchange's site after or before a place, in reading order and round again."""
    sites = np.unique(scene.sites[scene.sites >= 0])
    if not len(sites):
        return None
    position = np.searchsorted(sites, place, "right") if by > 0 else np.searchsorted(sites, place) - 1
    return int(sites[position % len(sites)])


def find_place(scene: Scene, typed: str) -> int:
    """From an exchange's name, or a row and a column. A LookupError says why there is none."""
    grid, names = scene.grid, [exchange.name.casefold() for exchange in scene.case.exchanges]
    if (name := typed.strip().casefold()) in names:
        if (site := int(scene.sites[names.index(name)])) < 0:
            raise LookupError(f"{typed} {'is not built in this plan' if scene.plan else 'has no site yet'}.")
        return site
    if not (cell := re.fullmatch(r"\W*(\d{1,9})\W+(\d{1,9})\W*", typed)):
        raise LookupError(f"No exchange is named {typed}. For a cell, give its row and column, such as 3 12.")
    row, col = int(cell[1]), int(cell[2])
    if not (1 <= row <= grid.rows and 1 <= col <= grid.cols):
        raise LookupError(f"The map has {grid.rows:,} rows and {grid.cols:,} columns.")
    return (row - 1) * grid.cols + col - 1
