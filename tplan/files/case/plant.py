"""[existing]: pairs and trunks that are already paid for."""

from collections import Counter

import numpy as np

from tplan.files import schema
from tplan.files.case.demand import refuse_obstacles
from tplan.files.case.exchanges import Roster
from tplan.files.case.reading import Reading
from tplan.files.case.records import read_records
from tplan.files.limits import LARGEST_COUNT
from tplan.files.places import NOWHERE, Names
from tplan.files.toml_lines import Key
from tplan.model import Ints
from tplan.wording import first_few, shown


def read_pairs(reading: Reading, case: schema.CaseFile, roster: Roster) -> dict[str, tuple[Ints, Ints]]:
    """For each exchange that has any, the sorted places with pairs to it, and how many."""
    if case.existing is None or case.existing.lines is None:
        return {}
    key = ("existing", "lines")
    table, places, (named, counted) = read_records(reading, key, case.existing.lines, ["exchange", "pairs"])
    pairs = np.nan_to_num(table.numbers([counted], "whole", empty=0, faults=reading.faults)[0])
    reading.notices += table.notices
    known, written = list(roster.entries), table.texts(named)
    numbers = Names(known).find_all(written)
    names = [text if number == NOWHERE else known[number] for text, number in zip(written, numbers, strict=True)]
    sound = {name for name in set(names) & set(known) if not roster.complaint(name, must_exist=True)}
    wrong = [row for row, name in enumerate(names) if name not in sound] if roster.complete else []
    reading.faults += first_few(wrong, lambda row: table.fault(row, named, *roster.complaint(names[row], True) or ()))
    used = (places != NOWHERE) & (numbers != NOWHERE) & (pairs > 0)
    refuse_obstacles(reading, table, places, used, "an existing pair")

    links, link = np.unique(numbers[used] << 32 | places[used], return_inverse=True)
    totals = np.bincount(link, pairs[used], len(links)).astype(np.int64)
    owners, starts = np.unique(links >> 32, return_index=True)
    parts = zip(owners, np.split(links & 0xFFFFFFFF, starts[1:]), np.split(totals, starts[1:]), strict=False)
    return {known[owner]: (paired, counts) for owner, paired, counts in parts}


def read_trunks(reading: Reading, case: schema.CaseFile, roster: Roster) -> dict[tuple[str, str], int]:
    held: Counter[tuple[str, str]] = Counter()
    routes = case.existing.trunks if case.existing else []
    for number, route in enumerate(routes):
        key: Key = ("existing", "trunks", number)
        with reading.part():
            ends = route_ends(reading, key, route, roster, must_exist=True)
            held[ends] += route.count
            if held[ends] > LARGEST_COUNT:
                reading.report(key, f"{held[ends]:,} trunks is more than the limit of {LARGEST_COUNT:,}", "Check it.")
    if routes and "trunks" not in reading.document:
        reading.notice(("existing", "trunks"), "the case has no [traffic] and [trunks], so these are not used.")
    return dict(held)


def route_ends(
    reading: Reading, key: Key, route: schema.Route | schema.ExistingTrunks, roster: Roster, must_exist: bool = False
) -> tuple[str, str]:
    for end, name in (("from", route.origin), ("to", route.to)):
        if complaint := roster.complaint(name, must_exist):
            reading.report((*key, end), *complaint)
    if route.origin == route.to:
        problem = f"the route runs from {shown(route.to)} to itself"
        reading.report(key, problem, "Calls inside an exchange need no trunk.")
    return route.origin, route.to
