"""Made-up plans that leave subscribers out, on each kind of geometry."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import tomlkit

import tplan
from tests.support.small_cases import design_of
from tplan.model import UNBUILT, Design, Homing, evaluate
from tplan.model.plan import BindingLimit

SAMPLE = Path(__file__).parents[1] / "fixtures" / "v1-roll-out"
GEOMETRIES = ("grid", "network", "table")
NAMES = ["home", "served", "half", "=late", "<b>far"]
DEMAND = [[10, 10], [10, 10], [10, 20], [0, 5], [3, 3]]


def sample_plan():
    return tplan.load_plan(SAMPLE / "plan.json", tplan.load(SAMPLE))


def row_case(geometry, folder):
    """Five places in a row, 100 m apart, with an exchange at the first."""
    spots = [[name, 500_000 + 100 * number, 200_000] for number, name in enumerate(NAMES)]
    places = [[1, col] for col in range(1, 6)] if geometry == "grid" else [[name] for name in NAMES]
    edges = [[one, other, 100] for one, other in pairwise(NAMES)]
    (folder / "km.csv").write_text("point,home\n" + "".join(f"{name},{n / 10}\n" for n, name in enumerate(NAMES)))
    (folder / "places.csv").write_text("name,x,y\n" + "".join(f"{name},{x},{y}\n" for name, x, y in spots))
    crs = {"crs": "EPSG:32631"}
    sections = {
        "grid": {"grid": {"cell_size_m": 100, "rows": 2, "cols": 5, "origin": [500_000, 200_000], **crs}},
        "network": {"network": {"nodes": {"cells": spots}, "edges": {"cells": edges}, **crs}},
        "table": {"distances": {"file": "km.csv", "places": {"file": "places.csv", **crs}}},
    }
    document = {
        "format": 1,
        "stages": {"years": [2030, 2040], "discount_factors": [1, 0.5], "budget": [2000, 0]},
        "demand": {"cells": [[*at, *counts] for at, counts in zip(places, DEMAND, strict=True)], "unserved_cost": 7},
        "lines": {"cables": [{"cost_per_km": 100}]},
        "traffic": {"grade_of_service": 0.01, "erlangs_per_line": 0.03},
        "trunks": {"termination_cost": 1, "cables": [{"cost_per_km": 1}]},
        "exchange": [{"name": "A", "at": [1, 1] if geometry == "grid" else "home", "fixed_cost": 1000}],
    }
    (folder / "case.toml").write_text(tomlkit.dumps(document | sections[geometry]))
    return tplan.load(folder)


def partial_plan(case):
    """The last place is never served. In 2040 the third has outgrown its pairs, and the fourth has come."""
    plan = evaluate(case, design_of(case, {"A": (0, 0)}, {(place, "A"): [10, 10] for place in range(3)}))
    return replace(plan, limits=(BindingLimit("budget", 0.4321, 2040),))


def empty_plan(case):
    nowhere = np.full(len(case.exchanges), UNBUILT)
    return evaluate(case, Design(nowhere, nowhere, Homing.from_rows(case.stages, [])))
