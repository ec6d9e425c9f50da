"""Made-up cases of any size and shape: `python -m tests.benchmarks.generator --help`."""

from pathlib import Path

import click
import numpy as np
import tomlkit
from scipy.ndimage import gaussian_filter, label

from tests.support.street_towns import street_town, write_street_town

SIZES = {"town": 50, "city": 100, "metro": 250}  # cells a side
CELL_M = {"smooth": 100, "lumpy": 500}
SUBSCRIBERS_PER_CELL = {"smooth": 16, "lumpy": 40}  # of the whole map, in the last stage
LARGE = {"min_load": 1500, "max_load": 12_000, "land_m2": 400, "fixed_cost": 520_000, "cost_per_line": 85}
SMALL = {"max_load": 4000, "land_m2": 150, "fixed_cost": 260_000, "cost_per_line": 100}
CABLES = [{"up_to_km": 2, "cost_per_km": 120}, {"up_to_km": 5, "cost_per_km": 170}, {"cost_per_km": 260}]


def made_up_case(shape, side, seed=0, free=True, stages=3):
    """A document for `tplan.from_dict`.

    A `smooth` city thins out from a few centres. A `lumpy` country is mostly empty, and its settlements follow Zipf's
    law, so that one cell may fill several exchanges. A `free` case has pools that may stand anywhere, and trunks; the
    other kind lists its sites, and has no trunks.
    """
    rng = np.random.default_rng([seed, side])
    pieces = label(_noise(rng, side, side / 25) < 1)[0]
    land = pieces == np.bincount(pieces[pieces > 0]).argmax()
    density = {"smooth": _smooth, "lumpy": _lumpy}[shape](rng, land)
    growth = 0.3 + 0.12 * _noise(rng, side, side / 8)
    last = density * SUBSCRIBERS_PER_CELL[shape] * land.size / density.sum()
    demand = np.rint([last * np.exp(growth * (stage + 1 - stages)) for stage in range(stages)]).astype(int)
    crowding = gaussian_filter(last, 2)
    zones = 3 - np.searchsorted(np.quantile(crowding[land], [0.6, 0.9]), crowding)
    years, needed = [2030 + 4 * stage for stage in range(stages)], int(demand[-1].sum() // LARGE["max_load"]) + 1
    case = {
        "format": 1,
        "name": f"Made-up {shape} map, {side} x {side}, seed {seed}",
        "stages": {"years": years, "discount_rate": 0.08},
        "grid": {"cell_size_m": CELL_M[shape], "obstacles": _picture(np.where(land, "0", "+"))},
        "demand": {
            "cells": [[r + 1, c + 1, *demand[:, r, c].tolist()] for r, c in np.argwhere(demand.any(0)).tolist()]
        },
        "land": {"zones": _picture(zones.astype(str)), "price_per_m2": {"1": 600, "2": 250, "3": 100}},
        "lines": {"cables": CABLES},
    }
    if not free:
        chance = np.sqrt(density).ravel()
        sites = rng.choice(land.size, 8 * needed, p=chance / chance.sum()).tolist()
        listed = [{"name": f"S{n + 1}", "at": site + 1, **(LARGE, SMALL)[n % 2]} for n, site in enumerate(sites)]
        return case | {"exchange": listed}
    pools = [("L", 2 * needed, LARGE), ("R", (1 if shape == "smooth" else 3) * needed, SMALL)]
    return case | {
        "traffic": {"grade_of_service": 0.01, "erlangs_per_line": 0.06},
        "trunks": {"termination_cost": 40, "cables": [{"up_to_km": 4, "cost_per_km": 6}, {"cost_per_km": 9}]},
        "exchange": [{"name": name, "count": count, "area": "anywhere", **plant} for name, count, plant in pools],
    }


def _noise(rng, side, blur):
    values = gaussian_filter(rng.normal(size=(side, side)), blur)
    return (values - values.mean()) / values.std()


def _steps_from(land, cell):
    return np.hypot(*(np.indices(land.shape) - cell[:, None, None]))


def _smooth(rng, land):
    side, centres = len(land), rng.choice(np.argwhere(land), 2 + len(land) // 25)
    hills = sum(np.exp(-_steps_from(land, centre) / (side * rng.uniform(0.05, 0.15))) for centre in centres)
    return land * (0.05 + hills) * np.exp(0.3 * _noise(rng, side, 1))


def _lumpy(rng, land):
    density = np.zeros(land.shape)
    for rank, centre in enumerate(rng.choice(np.argwhere(land), len(land)), 1):
        steps, radius = _steps_from(land, centre), rng.uniform(0.2, 1.2)
        spread = land * np.exp(-steps / radius) * (steps <= 3 * radius)
        density += spread / spread.sum() / rank**1.2
    return density


def _picture(characters):
    return {"map": "\n".join("".join(row) for row in characters.tolist())}


def write_case(document, path):
    """The demand goes in a table beside the case file."""
    rows = [["row", "col", *document["stages"]["years"]], *document["demand"]["cells"]]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.with_name("demand.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    path.write_text(tomlkit.dumps(document | {"demand": {"file": "demand.csv"}}))


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--size", "sizes", multiple=True, type=click.Choice(SIZES), default=["town", "city"], show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0)
@click.option("--streets", type=click.IntRange(10), help="Also write a street network of so many nodes a side.")
def main(folder, sizes, seed, streets):
    """Write a smooth and a lumpy map of each size into FOLDER, each with listed sites and with free ones."""
    if streets:
        write_street_town(street_town(streets, seed, 10_000), path := folder / f"streets-{streets}" / "free.toml")
        click.echo(path)
    for size in sizes:
        for shape in CELL_M:
            for name in ("sites", "free"):
                path = folder / f"{shape}-{size}" / f"{name}.toml"
                write_case(made_up_case(shape, SIZES[size], seed, free=name == "free"), path)
                click.echo(path)


if __name__ == "__main__":
    main()
