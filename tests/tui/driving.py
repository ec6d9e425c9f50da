"""Using the interface as a planner does: pressing keys, and reading the screen."""

import asyncio
import time
from contextlib import asynccontextmanager

import numpy as np

from tplan.engine.options import Options
from tplan.model.costing import evaluate
from tplan.model.design import UNBUILT, Design, Homing
from tplan.tui.app import TplanApp
from tplan.tui.look import Look

PATIENCE = 60  # seconds; only a fault waits this long


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def strips(self):
        return self.app.screen._compositor.render_strips()

    @property
    def text(self):
        return "\n".join(strip.text for strip in self.strips)

    @property
    def controller(self):
        return self.app.case_screen.controller

    @property
    def map(self):
        return self.app.case_screen.tabs.pane.map

    @property
    def picture(self):
        """The map's rows as drawn, a character to a tile."""
        view, region = self.map.view, self.map.region
        lines = [line[region.x : region.right] for line in self.text.split("\n")[region.y + 2 : region.bottom]]
        cells = [line[len(str(view.rows)) + 1 + (view.wide - 1) // 2 :: view.wide][: view.shown[1]] for line in lines]
        return cells[(view.tall - 1) // 2 :: view.tall][: view.shown[0]]

    async def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline and self.app.is_running, self.text
            await asyncio.sleep(0.03)

    async def sees(self, *words):
        await self.until(lambda: all(map(self.text.__contains__, words)) if words else True)

    async def press(self, *keys, sees=()):
        await self.pilot.press(*keys)
        await self.sees(*([sees] if isinstance(sees, str) else sees))

    async def answer(self, key, question, text, sees=()):
        """Press a key, and when it asks, enter a line."""
        await self.press(key, sees=question)
        self.app.screen.query_one("Input").value = text
        await self.press("enter", sees=sees)

    async def solve(self, sees):
        """By the 1981 method, which needs no compiling."""
        await self.until(lambda: self.controller.is_ready)
        self.controller.options = Options("thesis")
        await self.press("s", sees=sees)
        await self.until(lambda: not self.controller.is_solving)


@asynccontextmanager
async def using(target=None, plan=None, size=(80, 24), look=None, sees=None, **options):
    app = TplanApp(target, look or Look(), plan=plan, **options)
    async with app.run_test(size=size, notifications=True) as pilot:
        user = User(pilot)
        try:
            await user.sees(sees or ("Homing" if plan else "Row " if target else "Bundled"))
            yield user
        finally:
            if app.case_screen:
                app.case_screen.controller.close()


def nearest_plan(case, built):
    """`built` is {name: ((row, column), stage)}. Every cell is homed on the nearest open exchange."""
    sites, opens = np.full((2, len(case.exchanges)), UNBUILT)
    for name, ((row, col), stage) in built.items():
        sites[case.exchange_index[name]] = (row - 1) * case.geometry.cols + col - 1
        opens[case.exchange_index[name]] = stage
    rows = []
    for stage, demand in enumerate(case.demand):
        standing = np.flatnonzero((opens != UNBUILT) & (opens <= stage))
        nearest = standing[np.argmin([case.geometry.km_from(sites[number]) for number in standing], axis=0)]
        rows += [(stage, place, nearest[place], demand[place]) for place in np.flatnonzero(demand)]
    return evaluate(case, Design(sites, opens, Homing.from_rows(case.stages, rows)))


def rewrite(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
