"""The zones of land, lines and traffic."""

from collections.abc import Collection, Mapping
from typing import TypeVar

import numpy as np

from tplan.errors import Fault
from tplan.files import numerals
from tplan.files.case.layers import read_layer
from tplan.files.case.reading import Reading, usable
from tplan.files.case.records import read_records
from tplan.files.limits import ZONES
from tplan.files.places import NOWHERE
from tplan.files.schema import Layer
from tplan.files.schema_parts import Unusable
from tplan.files.toml_lines import Key
from tplan.model import Bools, Ints
from tplan.model.case import Zones
from tplan.model.geometry import describe_places
from tplan.model.geometry.grid import Grid
from tplan.wording import first_few, listing, shown

Value = TypeVar("Value")
Labelled = tuple[list[str], Ints]  # the labels in use, and each place's; NOWHERE if it has none


def read_zones(reading: Reading, part: str, layers: Layer | list[Layer] | None, needed: Bools | None) -> Zones:
    """A part's zones. `needed` marks, by [stage, place], what must lie in one."""
    key: Key = (part, "zones")
    if layers is None:
        return Zones.single(len(reading.years), reading.places.geometry.size)
    if isinstance(layers, list):
        reading.one_a_stage(key, layers, "Give one layer, or one for each of")
        attempts = [reading.attempt(key, _labelled, (*key, stage), layer) for stage, layer in enumerate(layers)]
        stages = [usable(attempt) for attempt in attempts]
    else:
        stages = [_labelled(reading, key, layers)]
    labels = sorted({label for used, _ in stages for label in used}, key=lambda label: (len(label), label))
    reading.limit(key, ZONES, len(labels))
    number = {label: position for position, label in enumerate(labels)}
    index = np.array([np.array([*map(number.get, used), NOWHERE], np.int16)[places] for used, places in stages])
    geometry = reading.places.geometry
    free = geometry.free.ravel() if isinstance(geometry, Grid) else True
    if needed is not None and (lost := ((index == NOWHERE) & needed & free).any(axis=0)).any():
        where = describe_places(geometry, np.flatnonzero(lost))
        reading.report(key, f"no zone is given for {where}", "Give each of them one.")
    if not labels:
        reading.refuse(key, "no place has a zone", "Label the places, or remove the zones.")
    return Zones(tuple(labels), np.broadcast_to(np.maximum(index, 0), (len(reading.years), index.shape[1])))


def _labelled(reading: Reading, key: Key, layer: Layer) -> Labelled:
    if "grid" not in reading.document:
        return _from_table(reading, key, layer)
    values = read_layer(reading, key, layer).values.ravel()
    grid = reading.places.geometry
    assert isinstance(grid, Grid)
    has_zone = grid.free.ravel() & (values != "" if values.dtype.kind == "U" else ~np.isnan(values))
    symbols, inverse = np.unique(values[has_zone], return_inverse=True)
    reading.limit(key, ZONES, len(symbols))
    index = np.full(grid.size, NOWHERE)
    index[has_zone] = inverse
    return [numerals.label(symbol) for symbol in symbols.tolist()], index


def _from_table(reading: Reading, key: Key, layer: Layer) -> Labelled:
    if layer.map is not None:
        reading.refuse(key, "a map needs a grid", "Give a file or cells of point and zone.")
    table, places, (column,) = read_records(reading, key, layer, ["zone"])
    reading.notices += table.notices
    labels = [numerals.label(text) for text in table.texts(column)]
    rows = [row for row, label in enumerate(labels) if label and places[row] != NOWHERE]
    zone_of: dict[int, str] = {}
    clashes = [row for row in rows if zone_of.setdefault(int(places[row]), labels[row]) != labels[row]]

    def clash(row: int) -> Fault:
        place = int(places[row])
        problem = f"{reading.places.geometry.describe(place)} is in zones {zone_of[place]} and {labels[row]}"
        return table.fault(row, column, problem, "Keep one.")

    reading.faults += first_few(clashes, clash)
    number = {label: position for position, label in enumerate(dict.fromkeys(zone_of.values()))}
    index = np.full(reading.places.geometry.size, NOWHERE)
    index[list(zone_of)] = [number[label] for label in zone_of.values()]
    return list(number), index


def by_label(reading: Reading, key: Key, table: Mapping[str, Value]) -> dict[str, tuple[Key, Value]]:
    """A table by zone under its plain labels, each value with its key."""
    found: dict[str, tuple[Key, Value]] = {}
    for name, value in table.items():
        if (label := numerals.label(name)) in found:
            reading.report((*key, name), f"zone {shown(label)} is given twice", "Keep one.")
        found[label] = (*key, name), value
    return found


def require_labels(reading: Reading, key: Key, zones: Zones, given: Collection[str], what: str) -> None:
    """Every zone in use must have its price, cables or interest."""
    if zones.labels == ("",):
        reading.refuse(key, f"the {what} is given by zone, and there are no zones", f"Add {key[0]}.zones, or give one.")
    if missing := [label for label in zones.labels if label not in given]:

        def lacking(label: str) -> Fault:
            inside = (zones.index == zones.labels.index(label)).any(axis=0)
            geometry = reading.places.geometry
            inside = inside & geometry.free.ravel() if isinstance(geometry, Grid) else inside
            where = describe_places(geometry, np.flatnonzero(inside), 3)
            problem = f"zone {shown(label)}, used at {where}, has no {what}"
            return reading.located(key, problem, f"Add it; the zones given are {listing(given)}.")

        reading.faults += first_few(missing, lacking)
        raise Unusable
