"""The obstacle matrix and the homing maps."""

from collections.abc import Iterator

import numpy as np

from tplan.model.geometry import Grid
from tplan.render.area_map import OBSTACLE, area_picture, row_digits, ruler
from tplan.render.classic.layout import Job, Page

FREE = "0"
PAGE_CELLS = 100
KEY = ("CAPITAL = EXCHANGE", "SMALL LETTER = ITS CELLS", "* = SPLIT", "& = SHARED SITE", "+ = OBSTACLE", "0 = EMPTY")


def obstacle_pages(job: Job) -> Iterator[Page]:
    if isinstance(grid := job.plan.case.geometry, Grid):
        picture = ["".join(row) for row in np.where(grid.free, FREE, OBSTACLE).tolist()]
        yield from _paged(job, grid, job.say("OBSTACLE MATRIX"), picture, [])


def homing_pages(job: Job, stage: int) -> Iterator[Page]:
    grid, title = job.plan.case.geometry, job.staged("HOMING OF SUBSCRIBERS", stage)
    if not isinstance(grid, Grid):
        yield from _listed(job, title, stage, "POINT")
        return
    picture, _ = area_picture(job.plan, job.areas, stage, FREE)
    yield from _paged(job, grid, title, picture, ["", "   ".join(map(job.say, KEY))])
    if job.areas.split[stage].any():
        yield from _listed(job, job.staged("SPLIT CELLS", stage), stage, "LOC")


def _paged(job: Job, grid: Grid, title: str, picture: list[str], key: list[str]) -> Iterator[Page]:
    digits = row_digits(grid)
    for left in range(0, grid.cols, PAGE_CELLS):
        columns = range(left + 1, min(left + PAGE_CELLS, grid.cols) + 1)
        lines = [f"{'':{digits}} {line}".rstrip() for line in ruler(columns) if line.strip()]
        rows = [f"{row:0{digits}} {line[left : left + PAGE_CELLS]}" for row, line in enumerate(picture, 1)]
        part = f" - {job.say('COLUMNS')} {columns[0]}-{columns[-1]}" if grid.cols > PAGE_CELLS else ""
        yield Page(title + part, [*lines, "", *rows, *key])


def _listed(job: Job, title: str, stage: int, heading: str) -> Iterator[Page]:
    """The links that no map shows: all of a table's, and those of a grid's split cells."""
    homing = job.plan.design.homing
    links = np.flatnonzero(homing.subscribers[stage])
    if not job.points:
        links = links[job.areas.split[stage, homing.place[links]]]
    rows = [
        [
            job.location(homing.place[link]),
            job.names[homing.exchange[link]],
            str(homing.subscribers[stage, link]),
            f"{job.plan.link_km[link]:.3f}",
        ]
        for link in links[np.argsort(homing.place[links], kind="stable")]
    ]
    yield from job.table(title, [[job.say(word) for word in (heading, "ID", "SUBSCRIBERS", "KM")]], rows, (0, 1))
