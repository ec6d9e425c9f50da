"""[traffic] and [trunks]"""

import numpy as np

from tplan.files import schema
from tplan.files.case.exchanges import Roster
from tplan.files.case.plant import read_trunks, route_ends
from tplan.files.case.prices import read_cable
from tplan.files.case.reading import Reading, usable
from tplan.files.case.zones import by_label, read_zones, require_labels
from tplan.files.limits import ERLANGS
from tplan.files.toml_lines import Key
from tplan.model import Floats, Ints
from tplan.model.case import Traffic, Zones
from tplan.wording import shown


def read_traffic(reading: Reading, case: schema.CaseFile, roster: Roster, demand: Ints | None) -> Traffic | None:
    held = reading.attempt(("existing", "trunks"), read_trunks, case, roster)
    calls = cable = termination = special = None
    with reading.part(("traffic",)):
        calls = _calls(reading, usable(case.traffic), demand)
    with reading.part():
        cable = read_cable(reading, ("trunks", "cables"), usable(case.trunks).cables)
    with reading.part():
        termination = reading.staged(("trunks", "termination_cost"), usable(case.trunks).termination_cost)
    with reading.part():
        special = _special_routes(reading, usable(case.trunks), roster)
    if case.traffic is None and case.trunks is None:
        return None
    if case.traffic is None or case.trunks is None:
        given, lacking = ("traffic", "trunks") if case.traffic else ("trunks", "traffic")
        reading.refuse((given,), f"[{given}] is given without [{lacking}]", "Give both, or neither.")
    zones, interest = usable(calls)
    grade, rounding = case.traffic.grade_of_service, case.trunks.rounding
    return Traffic(zones, interest, grade, usable(cable), usable(termination), usable(special), usable(held), rounding)


def _calls(reading: Reading, traffic: schema.Traffic, demand: Ints | None) -> tuple[Zones, Floats]:
    zones = None
    with reading.part(("traffic", "zones")):
        zones = read_zones(reading, "traffic", traffic.zones, None if demand is None else demand > 0)
    key = ("traffic", reading.one_of(("traffic",), traffic, "interest", "erlangs_per_line"))
    if isinstance(traffic.interest, dict):
        interest = _by_zone(reading, key, traffic.interest, zones)
    else:
        interest = reading.staged(key, getattr(traffic, key[1]))[:, None, None]
        if traffic.interest is None:
            interest = interest / np.maximum(1, usable(demand).sum(axis=1))[:, None, None]
        if traffic.zones is not None:
            reading.notice(("traffic", "zones"), f"{key[1]} is the same everywhere, so the zones are not used.")
        zones = read_zones(reading, "traffic", None, None)
    zones = usable(zones)
    mixes = [np.bincount(*stage, len(zones.labels)) for stage in zip(zones.index, usable(demand), strict=True)]
    reading.limit(key, ERLANGS, max(mix @ rates @ mix for mix, rates in zip(mixes, interest, strict=True)))
    return zones, interest


def _by_zone(reading: Reading, key: Key, table: dict[str, dict[str, Floats]], zones: Zones | None) -> Floats:
    rows = {}
    for origin, (row_key, row) in by_label(reading, key, table).items():
        entries = by_label(reading, row_key, row)
        rows[origin] = {target: reading.attempt(key, Reading.staged, *entry) for target, entry in entries.items()}
        if zones and origin in zones.labels:
            reading.attempt(key, require_labels, row_key, zones, entries, f"interest from zone {shown(origin)}")
    labels = usable(zones).labels
    require_labels(reading, key, usable(zones), rows, "interest")
    return np.array([[usable(rows[a].get(b)) for b in labels] for a in labels]).transpose(2, 0, 1).copy()


def _special_routes(reading: Reading, trunks: schema.Trunks, roster: Roster) -> dict[tuple[str, str], Floats]:
    costs: dict[tuple[str, str], Floats] = {}
    for number, route in enumerate(trunks.routes):
        key: Key = ("trunks", "routes", number)
        with reading.part():
            if (ends := route_ends(reading, key, route, roster)) in costs:
                reading.report(key, f"the route from {shown(ends[0])} to {shown(ends[1])} is given twice", "Keep one.")
            costs[ends] = reading.staged((*key, "termination_cost"), route.termination_cost)
    return costs
