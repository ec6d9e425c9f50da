"""[[exchange]]"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tplan.files import schema
from tplan.files.case.areas import Areas, read_site
from tplan.files.case.reading import Reading, usable
from tplan.files.case.scenarios import Exclusions
from tplan.files.case.stages import stage_of
from tplan.files.limits import EXCHANGES
from tplan.files.schema_parts import Unusable
from tplan.files.toml_lines import Key
from tplan.model import Exchange, Floats
from tplan.wording import choose_from, shown

_STAGED = ("min_load", "max_load", "land_m2", "land_m2_per_line", "fixed_cost", "cost_per_line")


@dataclass
class Roster:
    """The exchanges' names, known even where their entries are faulty."""

    entries: dict[str, schema.Exchange] = field(default_factory=dict)  # by name, pools spelt out
    members: dict[int, list[str]] = field(default_factory=dict)  # by position in the file
    pools: dict[str, list[str]] = field(default_factory=dict)
    complete: bool = False

    def complaint(self, name: str, must_exist: bool = False) -> tuple[str, str] | None:
        """The problem with a reference to one exchange, and the remedy."""
        if name in self.entries:
            if must_exist and not vars(self.entries[name]).get("existing", True):
                return f"{shown(name)} is not an existing exchange", "Mark it existing = true, or remove this."
            return None
        if name in self.pools:
            return f"{shown(name)} is a pool", f"Name one of its members, such as {shown(self.pools[name][0])}."
        if not self.complete:
            return None
        return f"no exchange is named {shown(name)}", choose_from(name, self.entries, "exchanges")


def read_roster(reading: Reading, case: schema.CaseFile) -> Roster:
    roster = Roster()
    reading.limit(("exchange",), EXCHANGES, sum(vars(entry).get("count") or 1 for entry in case.exchange))
    for number, entry in enumerate(case.exchange):
        with reading.part():
            names = [entry.name] if entry.count is None else [f"{entry.name}{n + 1}" for n in range(entry.count)]
            taken = [name for name in names if name in roster.entries]
            if taken or entry.name in roster.pools or entry.name in roster.entries:
                problem = f"two exchanges are named {shown((taken or [entry.name])[0])}"
                remedy = "Rename one" + ("." if entry.count is None else "; a pool's members add 1, 2... to its name.")
                reading.report(("exchange", number, "name"), problem, remedy)
            roster.entries |= dict.fromkeys(names, entry)
            roster.members[number] = names
            if entry.count is not None:
                roster.pools[entry.name] = names
    roster.complete = len(roster.members) == len(case.exchange)
    return roster


def read_exclusions(reading: Reading, case: schema.CaseFile, roster: Roster, chosen: Exclusions) -> set[str]:
    """The exchanges left out. Every scenario's names are checked, chosen or not."""
    scenarios = vars(case).get("scenario", {}).items()
    listed = [
        (name, ("scenario", title, "exclude")) for title, one in scenarios for name in vars(one).get("exclude", [])
    ]
    for name, key in dict.fromkeys([*listed, *chosen]):
        if name not in roster.pools and (complaint := roster.complaint(name)):
            reading.report(key, *complaint)
        elif (name, key) in chosen and name in roster.entries and vars(roster.entries[name]).get("existing"):
            reading.report(key, f"{shown(name)} exists already, and never closes", "Set its max_load to 0 instead.")
    excluded = {member for name, _ in chosen for member in roster.pools.get(name, [name])}
    if chosen and roster.complete and excluded >= set(roster.entries):
        reading.report(chosen[-1][1], "every exchange is excluded", "Leave at least one.")
    return excluded


def read_exchanges(reading: Reading, case: schema.CaseFile, roster: Roster) -> list[Exchange]:
    areas, exchanges = Areas(reading), []
    for number, entry in enumerate(case.exchange):
        if first := reading.attempt(("exchange", number), _exchange, ("exchange", number), entry, areas):
            names = roster.members.get(number, [])
            exchanges += [first] if names == [first.name] else [replace(first, name=name) for name in names]
    return exchanges


def _exchange(reading: Reading, key: Key, entry: schema.Exchange, areas: Areas) -> Exchange:
    reading.attempt(key, _check_kind, key, entry)
    values = {name: reading.attempt(key, _by_stage, key, entry, name) for name in _STAGED}
    dates = reading.attempt(key, _dates, key, entry)
    siting = reading.attempt(key, _siting, key, entry, areas)
    low, high = usable(values["min_load"]), usable(values["max_load"])
    if (low > high).any():
        for stage in [n for n in np.flatnonzero(low > high) if n >= usable(dates)["offered_from"]][:1]:
            problem = f"{low[stage]:.12g} is above the max_load of {high[stage]:.12g} in {reading.years[stage]}"
            reading.report((*key, "min_load"), problem, "Lower min_load or raise max_load.")
    return Exchange(
        name=entry.name,
        pool=None if entry.count is None else entry.name,
        existing=entry.existing,
        installed_lines=entry.installed_lines or 0,
        **{name: usable(value) for name, value in values.items()},  # type: ignore[arg-type]
        **usable(dates),
        **usable(siting),
    )


def _by_stage(reading: Reading, key: Key, entry: schema.Exchange, name: str) -> Floats:
    value = getattr(entry, name)
    return reading.staged((*key, name), np.inf if value is None else value)


def _check_kind(reading: Reading, key: Key, entry: schema.Exchange) -> None:
    if entry.existing:
        for name in ("area", "count"):
            if vars(entry).get(name) is not None:
                reading.report((*key, name), f"an existing exchange has no {name}", "Remove it, or existing = true.")
    elif entry.installed_lines:
        problem = f"{entry.installed_lines} lines are installed in an exchange that does not exist yet"
        reading.report((*key, "installed_lines"), problem, "Add existing = true, or remove them.")


def _dates(reading: Reading, key: Key, entry: schema.Exchange) -> dict[str, Any]:
    stages: dict[str, Any] = {}
    for name in ("offered_from", "opens_by"):
        with reading.part():
            year = getattr(entry, name)
            stages[name] = None if year is None else stage_of(reading, (*key, name), year)
    if len(stages) < 2:
        raise Unusable
    first, last = stages["offered_from"] or 0, stages["opens_by"]
    if entry.existing and first:
        problem = f"an existing exchange is open from the start, not from {entry.offered_from}"
        reading.refuse((*key, "offered_from"), problem, "Remove this, or existing = true.")
    if last is not None and last < first:
        problem = f"{entry.opens_by} is before offered_from, {entry.offered_from}"
        reading.refuse((*key, "opens_by"), problem, "Make it available sooner, or let it open later.")
    return {"offered_from": first, "opens_by": 0 if entry.existing else last}


def _siting(reading: Reading, key: Key, entry: schema.Exchange, areas: Areas) -> dict[str, Any]:
    at = None if entry.at is None else reading.attempt(key, read_site, (*key, "at"), entry.at)
    if entry.at is None:
        if entry.existing:
            reading.refuse(key, "an existing exchange needs `at`", "Say where it stands.")
        if entry.area is None:
            reading.refuse(key, "it has neither `at` nor `area`", 'Say where it may stand, or area = "anywhere".')
        if isinstance(entry.area, schema.Area) and entry.area.within_km is not None:
            reading.refuse((*key, "area"), "within_km needs `at`", "Give the place to measure from.")
    area = areas.read((*key, "area"), entry.area, at)
    if at is not None and area[min(int(np.searchsorted(area, at)), len(area) - 1)] != at:
        reading.notice((*key, "at"), f"the starting guess {shown(entry.at)} is outside the area, and is not used.")
        at = None
    return {"at": at, "area": area, "listed_sites": isinstance(entry.area, schema.Area) and bool(entry.area.sites)}
