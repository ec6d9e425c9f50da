"""Valid plans of random made-up cases, of kinds that a solver would seldom choose."""

import random

import numpy as np
import tomlkit

import tplan
from tests.support.random_cases import random_case
from tests.support.sketch import with_prices_times
from tplan.model import UNBUILT, Design, Homing, evaluate

ODDITIES = ("nearly idle", "idle", "empty", "falling demand", "one place", "co-located", "huge", "tiny", "free")
PRICE_FACTORS = {"huge": 1e22, "tiny": 1e-13, "free": 0}


def odd_plans(seed, oddity, folder):
    """Two plans of one case, which is saved in the folder."""
    draw, on_table = random.Random(seed), seed % 3 == 0
    document = with_prices_times(random_case(seed, table=folder if on_table else None), PRICE_FACTORS.get(oddity, 1))
    _lift_limits(document, draw, oddity)
    if on_table:
        (table := folder / "km.csv").write_text(
            table.read_text().replace(",,", ",9,").replace(",,", ",9,").replace(",\n", ",9\n")
        )
    else:
        document["grid"] |= {"crs": "EPSG:31983", "origin": [690_000, 7_470_000]}
        document["grid"]["obstacles"]["map"] = "00000\n00000\n00000\n00000"
    stages, rows = len(document["stages"]["years"]), document["demand"]["cells"]
    for row in rows:
        counts = [count * (10**7 if oddity == "huge" else oddity != "empty") for count in row[-stages:]]
        row[-stages:] = [3 * (stages - 1 - stage) for stage in range(stages)] if oddity == "falling demand" else counts
    if oddity == "one place":
        del rows[1:]
    if oddity == "huge" and "traffic" in document:
        document["traffic"] = {"grade_of_service": 0.02, "erlangs_per_line": 0.001}
    (folder / "case.toml").write_text(tomlkit.dumps(document))
    case = tplan.load(folder / "case.toml")
    return [_plan(case, draw, oddity) for _ in range(2)]


def _lift_limits(document, draw, oddity):
    """So that any homing is valid."""
    for cable in (
        *document["lines"]["cables"].values(),
        *([document["trunks"]["cables"]] if "trunks" in document else []),
    ):
        cable[-1].pop("up_to_km", None)
    document["exchange"][0].pop("offered_from", None)
    for entry in document["exchange"]:
        entry.pop("min_load", None)
        entry.pop("max_load", None)
        if oddity == "nearly idle" or draw.random() < 0.6:
            entry["max_load"] = (
                10**9 if oddity == "huge" else draw.choice([10**5] if oddity == "nearly idle" else [18, 10**5])
            )
        if oddity == "co-located":
            entry.pop("area", None)
            entry["at"] = "s1" if "distances" in document else [1, 1]


def _plan(case, draw, oddity):
    sites, opens = np.full((2, len(case.exchanges)), UNBUILT)
    for number, exchange in enumerate(case.exchanges):
        needed = exchange.opens_by is not None or (number == 0 and oddity != "empty")
        if needed or oddity in ("idle", "co-located") or (oddity != "empty" and draw.random() < 0.5):
            sites[number] = draw.choice(exchange.area.tolist())
            opens[number] = exchange.offered_from if needed else draw.randrange(exchange.offered_from, case.stages)
    rows = []
    for stage, place in np.argwhere(case.demand).tolist():
        standing = [0] if oddity == "idle" else np.flatnonzero((opens != UNBUILT) & (opens <= stage)).tolist()
        part = draw.randint(0, count := int(case.demand[stage, place]))
        rows += [(stage, place, draw.choice(standing), share) for share in (part, count - part)]
    plan = evaluate(case, Design(sites, opens, Homing.from_rows(case.stages, rows)))
    return plan.with_bound(draw.choice([None, 0, plan.cost.total / 2, plan.cost.total]))
