"""[land] and [lines]: prices by zone."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tplan.files.case.reading import Reading, Result, usable
from tplan.files.case.zones import by_label, read_zones, require_labels
from tplan.files.schema import CaseFile, Step
from tplan.files.toml_lines import Key
from tplan.model import Bools, Floats
from tplan.model.case import Cable, Zones


def read_land(reading: Reading, case: CaseFile, sites: Bools | None) -> tuple[Zones, Floats]:
    if case.land is None:
        return read_zones(reading, "land", None, None), np.zeros((len(reading.years), 1))
    zones, prices = _zoned(reading, ("land", "price_per_m2"), case.land, sites, Reading.staged, "price")
    return zones, np.array(prices).T.copy()


def read_lines(reading: Reading, case: CaseFile, inhabited: Bools | None) -> tuple[Zones, tuple[Cable, ...]]:
    zones, cables = _zoned(reading, ("lines", "cables"), case.lines, inhabited, read_cable, "cable")
    return zones, tuple(cables)


def _zoned(
    reading: Reading, key: tuple[str, str], section: Any, needed: Bools | None, read: Callable[..., Result], what: str
) -> tuple[Zones, list[Result]]:
    """A part's zones, and the value of each."""
    zones = None
    with reading.part((key[0], "zones")):
        zones = read_zones(reading, key[0], section.zones, needed)
    given = getattr(section, key[1])
    if not isinstance(given, dict):
        value = read(reading, key, given)
        return usable(zones), [value] * len(usable(zones).labels)
    values = {label: reading.attempt(key, read, *entry) for label, entry in by_label(reading, key, given).items()}
    require_labels(reading, key, usable(zones), values, what)
    return usable(zones), [usable(values[label]) for label in usable(zones).labels]


def read_cable(reading: Reading, key: Key, steps: list[Step]) -> Cable:
    limits: list[float] = []
    prices: list[Floats] = []
    for number, step in enumerate(steps):
        with reading.part():
            prices.append(reading.staged((*key, number, "cost_per_km"), step.cost_per_km))
        with reading.part():
            if step.up_to_km is None and number < len(steps) - 1:
                reading.refuse((*key, number), "only the last step may have no up_to_km", "Give this one a limit.")
            if step.up_to_km is not None and limits and step.up_to_km <= limits[-1]:
                problem = f"{step.up_to_km:g} is not above the step before, {limits[-1]:g}"
                reading.refuse((*key, number, "up_to_km"), problem, "List the steps from the shortest to the longest.")
            limits.append(np.inf if step.up_to_km is None else step.up_to_km)
    is_whole = len(limits) == len(prices) == len(steps)
    return usable(Cable(np.array(limits), np.array(prices).T.copy()) if is_whole else None)
