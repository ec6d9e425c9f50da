"""The obstacle matrix and the homing maps."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tplan.render.area_map import EMPTY, area_picture
from tplan.render.case_map import grid_of, has_routes, is_grid, map_of
from tplan.render.classic.layout import Page, PrintJob
from tplan.render.text_map import OBSTACLE, TextMap
from tplan.render.unserved import DIGITS

FREE, LEFT_OUT = "0", "#"
PAGE_CELLS = 100
KEY = ("CAPITAL = EXCHANGE", "SMALL LETTER = ITS CELLS", "* = SPLIT", "& = SHARED SITE", "+ = OBSTACLE", "0 = EMPTY")
STREET_KEY = ("CAPITAL = EXCHANGE", "SMALL LETTER = ITS NODES", "& = SHARED SITE", ". = STREET")
LEFT_OUT_KEY = ("# = LEFT OUT", "% = PARTLY SERVED")


def obstacle_pages(job: PrintJob) -> Iterator[Page]:
    if is_grid(job.plan.case):
        grid = grid_of(job.plan.case)
        yield from _paged(job, TextMap(grid), job.say("OBSTACLE MATRIX"), np.where(grid.free, FREE, OBSTACLE), [])


def homing_pages(job: PrintJob, stage: int) -> Iterator[Page]:
    title = job.staged("HOMING OF SUBSCRIBERS", stage)
    if not has_routes(case := job.plan.case):
        yield from _listed(job, title, stage, "POINT")
        return
    layout, key = TextMap(map_of(case).grid), KEY if is_grid(case) else STREET_KEY
    picture, _ = area_picture(job.plan, job.areas, stage, layout, FREE if is_grid(case) else EMPTY)
    # Digits would be lost among the zeros of empty land. The page of those left out has the dates.
    picture[np.isin(picture, [*DIGITS])] = LEFT_OUT
    keys = (key, LEFT_OUT_KEY) if job.plan.unserved[stage].any() else (key,)
    yield from _paged(job, layout, title, picture, ["", *("   ".join(map(job.say, line)) for line in keys)])
    if job.areas.split[stage].any():
        yield from _listed(job, job.staged("SPLIT CELLS" if is_grid(case) else "SPLIT NODES", stage), stage, "LOC")


def _paged(job: PrintJob, layout: TextMap, title: str, picture: NDArray[np.str_], key: list[str]) -> Iterator[Page]:
    for columns, part, heading in layout.bands(PAGE_CELLS):
        rows = [(layout.label(line) + "".join(row)).rstrip() for line, row in enumerate(picture[:, part].tolist())]
        which = f" - {job.say('COLUMNS')} {columns[0]}-{columns[-1]}" if layout.grid.cols > PAGE_CELLS else ""
        yield Page(title + which, [*heading, "", *rows, *key])


def _listed(job: PrintJob, title: str, stage: int, heading: str) -> Iterator[Page]:
    """The links that no map shows: all of a table's, and elsewhere those of split places."""
    homing = job.plan.design.homing
    links = np.flatnonzero(homing.subscribers[stage])
    if has_routes(job.plan.case):
        links = links[job.areas.split[stage, homing.place[links]]]
    links = links[np.argsort(homing.place[links], kind="stable")]
    columns = (
        homing.place[links],
        homing.exchange[links],
        homing.subscribers[stage, links],
        job.plan.link_km[links],
    )
    rows = [[job.location(at), job.names[to], str(n), f"{km:.3f}"] for at, to, n, km in zip(*columns, strict=True)]
    yield from job.table(title, [[job.say(word) for word in (heading, "ID", "SUBSCRIBERS", "KM")]], rows, (0, 1))
