"""Short ways to write small made-up cases and designs."""

import numpy as np

import tplan
from tplan.engine.options import Options
from tplan.engine.run import Run
from tplan.engine.thesis.method import search
from tplan.model.design import UNBUILT, Design, Homing


def grid_case(picture, demand, exchanges, cell_m=1000, **sections):
    """Stages 2030, 2031 and so on, undiscounted, with pairs at 1 a km, unless the sections say otherwise."""
    document = {
        "format": 1,
        "name": "Made up",
        "stages": {"years": list(range(2030, 2028 + len(demand[0])))},
        "grid": {"cell_size_m": cell_m, "obstacles": {"map": "\n".join(picture.split())}},
        "demand": {"cells": demand},
        "lines": {"cables": [{"cost_per_km": 1}]},
        "exchange": exchanges,
    }
    return tplan.from_dict(document | sections)


def design_of(case, built, links):
    """`built` is {name: (place, stage)} and `links` is {(place, name): subscribers by stage}, numbered from 0."""
    sites, opens = np.array([built.get(exchange.name, (UNBUILT, UNBUILT)) for exchange in case.exchanges]).T
    places, exchanges = [place for place, _ in links], [case.exchange_index[name] for _, name in links]
    return Design(sites, opens, Homing.from_links(places, exchanges, np.transpose(list(links.values()))))


def searched(case, start=None, **options):
    """The run, and its events, after the 1981 method alone has worked on it in this process."""
    events = []
    run = Run(case, Options("thesis", **options), events.append, start)
    search(run)
    return run, events


def printout_case():
    """Chapter VI's printed loads, one point to an exchange, at the trunk prices its printed costs imply."""
    size = {"min_load": 404, "land_m2": 1500, "fixed_cost": 8_209_225, "cost_per_line": 26_052}
    large = {"min_load": [1500, 2000, 2000], "max_load": 10_000, "fixed_cost": 60_059_301, "cost_per_line": 29_121}
    return grid_case(
        "0" * 71,
        [[1, 40, 1409, 2423, 3829], [1, 71, 1500, 2299, 6109], [1, 1, 0, 0, 1576]],
        [
            size | {"name": "A", "at": [1, 40], "max_load": [3500, 3500, 4000]},
            size | large | {"name": "B", "at": [1, 71]},
            size | {"name": "C", "at": [1, 1], "max_load": 3500, "offered_from": 2000},
        ],
        cell_m=100,
        stages={"years": [1985, 1990, 2000], "discount_factors": [1, 0.5674, 0.1827]},
        land={"zones": {"map": "3" * 39 + "1" * 31 + "2"}, "price_per_m2": {"1": 1500, "2": 1200, "3": 1000}},
        lines={"cables": [{"up_to_km": 0.05, "cost_per_km": 0}]},
        traffic={"grade_of_service": 0.01, "interest": [104e-7, 63e-7, 26e-7]},
        trunks={
            "rounding": "down",
            "termination_cost": 70_000,
            # B to C is 7 km along this row, and its printed cost is that of 6.6 km at 26,600,000.
            "cables": [{"up_to_km": 4, "cost_per_km": 17_000_000}, {"cost_per_km": 25_080_000}],
        },
    )
