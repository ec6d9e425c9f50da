import io

import numpy as np
import pytest
from rich.console import Console

import tplan
from tests.support.sketch import calls
from tests.support.small_cases import design_of, printout_case
from tplan.model.costing import evaluate
from tplan.model.design import Design, Homing


@pytest.fixture(scope="session")
def lattice():
    """Makes a plan with an existing exchange in the middle of each square block of a grid, serving that block."""

    def make(down, across, block, names=None, **sections):
        rows, cols = np.indices((down * block, across * block))
        owner = (rows // block * across + cols // block).ravel()
        sites = np.flatnonzero((rows % block == block // 2) & (cols % block == block // 2))
        names = names or [f"E{number + 1}" for number in range(len(sites))]
        demand = 1 + (7 * rows + 3 * cols) % 11
        document = {
            "stages": {"years": [2030]},
            "grid": {"cell_size_m": 100, "rows": down * block, "cols": across * block},
            "demand": {"layers": [demand]},
            "lines": {"cables": [{"cost_per_km": 123_456}]},
            "exchange": [{"name": n, "at": site + 1, "existing": True} for n, site in zip(names, sites, strict=True)],
        }
        homing = Homing.from_links(np.arange(owner.size), owner, demand.reshape(1, -1))
        case = tplan.from_dict(document | calls(1e-6) | sections)
        return evaluate(case, Design(sites, np.zeros(len(sites), int), homing))

    return make


@pytest.fixture(scope="session")
def crowded(lattice):
    return lattice(15, 20, 6)


@pytest.fixture(scope="session")
def plan_of_1981():
    case = printout_case()
    links = {(39, "A"): [1409, 2423, 3829], (70, "B"): [1500, 2299, 6109], (0, "C"): [0, 0, 1576]}
    return evaluate(case, design_of(case, {"A": (39, 0), "B": (70, 0), "C": (0, 2)}, links))


@pytest.fixture(scope="session")
def drawn():
    """Draws a renderable as a console of some width would."""

    def draw(renderable, width, **options):
        console = Console(file=io.StringIO(), width=width, **{"color_system": None} | options)
        console.print(renderable)
        return console.file.getvalue()

    return draw
