"""Made-up towns, too large for the exact route, that mix every rule. A few have no plan."""

import numpy as np
from scipy.ndimage import gaussian_filter, label


def random_town(seed, side=24):
    """A document for `tplan.from_dict`."""
    rng = np.random.default_rng(seed)
    shape, stages = (side, int(side * rng.uniform(0.7, 1.6))), int(rng.integers(1, 5))

    def field(blur):
        values = gaussian_filter(rng.normal(size=shape), blur)
        return (values - values.mean()) / values.std()

    def chance(share):
        return rng.random() < share

    def staged(price):
        return (price * rng.uniform(0.6, 1.8, stages)).round(2).tolist() if chance(0.3) else price

    def zones():
        return 1 + (field(4) > 0)

    pieces = label(field(1.5) < rng.uniform(0.5, 2))[0]
    free = pieces == np.bincount(pieces[pieces > 0]).argmax()
    cells = (np.argwhere(free) + 1).tolist()
    change = field(4) * rng.choice([0.05, 0.4]) + rng.choice([0.3, 0.3, 0, -0.15])
    base = 6 * np.exp(field(3) * rng.uniform(0.3, 1.3)) * free * (rng.random(shape) < rng.uniform(0.4, 1.2))
    demand = [np.rint(base * np.exp(change * stage)).astype(int) for stage in range(stages)]
    count = int(rng.integers(3, max(side * side // 50, 6)))
    load = int(max(layer.sum() for layer in demand) / count * rng.choice([1.03, 1.3, 2.5]))
    fixed = load * float(rng.choice([15, 40, 120]))

    def plant(size):
        limits = {"max_load": int(load * size), "min_load": int(load * size * rng.choice([0, 0.1, 0.25]))}
        return limits | {"fixed_cost": staged(fixed * size**0.7), "cost_per_line": staged(80), "land_m2": 30}

    def somewhere():
        return cells[rng.integers(len(cells))]

    style = rng.choice(["listed", "anywhere", "near", "pool of sites"])
    if style == "listed":
        offered = [plant(rng.choice([0.5, 1, 1.5])) | {"at": somewhere()} for _ in range(3 * count)]
    elif style == "near":
        offered = [plant(1) | {"at": somewhere(), "area": {"within_km": 0.5}} for _ in range(count + 2)]
    else:
        area = "anywhere" if style == "anywhere" else {"sites": [somewhere() for _ in range(4 * count)]}
        offered = [plant(size) | {"area": area, "count": count + int(rng.integers(3))} for size in (1, 0.4)]
    years = [2030, 2033, 2040, 2050][:stages]
    for entry in offered[1::3]:
        entry |= {"offered_from": years[-1]} if chance(0.2) else {"opens_by": years[-1]} if chance(0.1) else {}
    existing = [
        plant(1) | {"at": somewhere(), "existing": True, "installed_lines": int(load * rng.uniform(0, 1))}
        for _ in range(rng.choice([0, 0, 1, 2]))
    ]
    exchanges = [entry | {"name": f"E{number}x"} for number, entry in enumerate(existing + offered)]
    pairs = [
        [row, col, entry["name"], int(demand[0][row - 1, col - 1] * rng.uniform(0.3, 1.5)) + 1]
        for entry in exchanges[: len(existing)]
        for row, col in cells
        if abs(row - entry["at"][0]) + abs(col - entry["at"][1]) < side / 3
    ]
    reach = {"up_to_km": round(max(side, 24) * rng.uniform(0.05, 0.1), 1)} if chance(0.35) else {}

    def cable():
        return [
            {"up_to_km": 0.6, "cost_per_km": staged(100)},
            reach | {"cost_per_km": staged(int(rng.choice([80, 150])))},
        ]

    case = {
        "format": 1,
        "name": f"Made-up town {seed}, {style}",
        "stages": {"years": years, "discount_rate": float(rng.choice([0, 0.04, 0.1]))},
        "grid": {"cell_size_m": [100, 100] if chance(0.6) else [130, 80], "obstacles": ~free},
        "demand": {"layers": demand},
        "land": {"zones": zones(), "price_per_m2": {"1": 100, "2": staged(400)}},
        "lines": {"zones": [zones() for _ in years], "cables": {"1": cable(), "2": cable()}},
        "exchange": exchanges,
    }
    if pairs:
        case["existing"] = {"lines": {"cells": pairs}}
    if chance(0.5):
        each = 0.03 / max(demand[-1].sum(), 1)
        interest = {"1": {"1": 2 * each, "2": each}, "2": {"1": each / 2, "2": each}}
        dearness = float(rng.choice([1, 1, 15]))
        case["traffic"] = {"grade_of_service": 0.01, "zones": zones(), "interest": interest}
        case["trunks"] = {"termination_cost": 40 * dearness, "cables": [{"cost_per_km": 10 * dearness}]}
    return case
