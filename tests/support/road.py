"""Made-up cases and hand-made plans for the tests of commands and studies."""

import json

import tomlkit

# Ten subscribers at the east end cost 10 x 8 km x 10 = 800 to serve from West, against 1,000 for building East.
ROAD = """\
format = 1
name = "Road"

[stages]
years = [2030, 2040]

[grid]
cell_size_m = 1000
rows = 1
cols = 9

[demand]
cells = [[1, 1, 100, 100], [1, 9, 10, 10]]

[lines]
cables = [{ cost_per_km = 10 }]

[[exchange]]
name = "West"
at = [1, 1]
existing = true
max_load = 400

[[exchange]]
name = "East"
at = [1, 9]
max_load = 200
fixed_cost = 1000

[scenario.boom]
set = { "demand.scale" = 2 }

[scenario.no_land]
exclude = ["East"]
"""


def write_road(folder, east="East"):
    path = folder / "case.toml"
    path.write_text(ROAD.replace('"East"', json.dumps(east, ensure_ascii=False)), encoding="utf-8")
    return path


def write_road_plan(path, east_opens=None, east="East"):
    """East serves its own cell once it is open. It costs 800 never to open it, 1,000 in 2030 and 1,800 in 2040."""
    exchanges = [{"name": "West", "at": [1, 1], "opens": 2030}]
    exchanges += [{"name": east, "at": [1, 9], "opens": east_opens}] if east_opens else []
    assignments = []
    for year in (2030, 2040):
        assignments += [[year, 1, 1, "West", 100], [year, 1, 9, east if year >= (east_opens or 9999) else "West", 10]]
    path.write_text(json.dumps({"exchanges": exchanges, "assignments": assignments}))
    return path


def slow_case():
    """With SLOW_OPTIONS it gives a first plan soon, and then searches for many seconds."""
    side = 36
    cells = [[row, col, *(1 + (row * col + 3 * col) % 7 * growth for growth in (1, 2, 3))]
             for row in range(1, side + 1) for col in range(1, side + 1)]  # fmt: skip
    exchanges = [
        {"name": f"S{row}-{col}", "at": [row, col], "min_load": 300, "max_load": 1100, "fixed_cost": 9000 + row * col}
        for row in range(2, side, 6)
        for col in range(3, side, 6)
    ]
    return {
        "format": 1,
        "name": "Slow",
        "stages": {"years": [2030, 2035, 2040], "discount_rate": 0.08},
        "grid": {"cell_size_m": 200, "rows": side, "cols": side},
        "demand": {"cells": cells},
        "lines": {"cables": [{"cost_per_km": 30}]},
        "exchange": exchanges,
    }


SLOW_OPTIONS = {"method": "thesis", "group_km": 0, "phased": False, "gap": 0}
SLOW_FLAGS = ["--method", "thesis", "--group-km", "0", "--no-phased", "--gap", "0"]


def write_slow_case(folder):
    path = folder / "slow.toml"
    path.write_text(tomlkit.dumps(slow_case()))
    return path
