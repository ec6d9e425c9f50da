"""Reading every part of a case, and putting them together if all are sound."""

from dataclasses import replace
from typing import Any

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.case.demand import read_demand, read_unserved_cost
from tplan.files.case.exchanges import Roster, read_exchanges, read_exclusions, read_roster
from tplan.files.case.geometry import read_places
from tplan.files.case.plant import read_pairs
from tplan.files.case.prices import read_land, read_lines
from tplan.files.case.reading import Reading, usable
from tplan.files.case.scenarios import apply_changes, warn_of_broken_scenarios
from tplan.files.case.stages import read_budget, read_discount, read_years
from tplan.files.case.traffic import read_traffic
from tplan.files.case.validation import validate
from tplan.files.limits import EXCHANGES
from tplan.files.schema import FORMAT
from tplan.files.text import NOT_UTF8
from tplan.model import Bools, Case, Exchange, Ints

MOST_FAULTS = 200


def assemble(reading: Reading, scenario: str | None, overrides: dict[str, Any]) -> Case:
    """The case without its source, or a CaseError with every fault."""
    _refuse_at_once(reading)
    as_written = reading.document
    exclusions = apply_changes(reading, scenario, overrides)
    file = validate(reading)
    reading.known_years = reading.attempt(("stages",), read_years, file)
    discount = reading.attempt(("stages",), read_discount, file)
    budget = reading.attempt(("stages",), read_budget, file)
    reading.known_places = reading.attempt(("grid",), read_places, file)
    demand = reading.attempt(("demand",), read_demand, file)
    unserved_cost = reading.attempt(("demand",), read_unserved_cost, file)
    roster = reading.attempt(("exchange",), read_roster, file) or Roster()
    excluded = reading.attempt(("scenario",), read_exclusions, file, roster, exclusions) or set()
    exchanges = reading.attempt(("exchange",), read_exchanges, file, roster) or []
    pairs = reading.attempt(("existing", "lines"), read_pairs, file, roster) or {}
    land = reading.attempt(("land",), read_land, file, reading.attempt((), _possible_sites, exchanges))
    lines = reading.attempt(("lines",), read_lines, file, None if demand is None else demand > 0)
    traffic = reading.attempt(("traffic",), read_traffic, file, roster, demand)
    if reading.faults:
        raise CaseError(*_in_order(reading))
    if scenario is None and not overrides:
        warn_of_broken_scenarios(reading, as_written)
    return Case(
        name=file.name,
        description=file.description,
        currency=file.currency,
        years=reading.years,
        discount=usable(discount),
        geometry=reading.places.geometry,
        demand=usable(demand),
        land_zones=usable(land)[0],
        land_prices=usable(land)[1],
        line_zones=usable(lines)[0],
        line_cables=usable(lines)[1],
        exchanges=tuple(_paired(exchange, pairs) for exchange in exchanges if exchange.name not in excluded),
        traffic=traffic,
        notices=tuple(dict.fromkeys(reading.notices)),
        budget=budget,
        unserved_cost=unserved_cost,
        split=file.demand.split,
    )


def _refuse_at_once(reading: Reading) -> None:
    """Faults that make any others beside the point."""
    version, entries = reading.document.get("format"), reading.document.get("exchange")
    if not reading.document:
        reading.report((), "the case is empty", "`tplan new FOLDER` writes one to start from.")
    elif type(version) is int and FORMAT < version < 1e9:
        problem = f"the case is in format {version}, and this tplan reads format {FORMAT}"
        reading.report(("format",), problem, "Upgrade to a newer tplan.")
    elif isinstance(entries, list) and len(entries) > EXCHANGES.most:
        reading.faults.append(Fault(EXCHANGES.problem(len(entries)), EXCHANGES.remedy, reading.file, key="exchange"))
    if reading.faults:
        raise CaseError(*reading.faults)


def _possible_sites(reading: Reading, exchanges: list[Exchange]) -> Bools:
    possible = np.zeros(reading.places.geometry.size, bool)
    for area in {id(exchange.area): exchange.area for exchange in exchanges}.values():
        possible[area] = True
    return possible


def _paired(exchange: Exchange, pairs: dict[str, tuple[Ints, Ints]]) -> Exchange:
    if exchange.name not in pairs:
        return exchange
    return replace(exchange, paired_places=pairs[exchange.name][0], pairs=pairs[exchange.name][1])


def _in_order(reading: Reading) -> list[Fault]:
    """The case file's from top to bottom, then those of each other file."""
    faults = sorted(dict.fromkeys(reading.faults), key=lambda f: (f.file != reading.file, f.file or "", f.line or 0))
    more = [Fault(f"and {len(faults) - MOST_FAULTS:,} more faults")] if len(faults) > MOST_FAULTS else []
    # A wrong guess at a code page shows only as names that do not match.
    garbled = not all(fault.problem.isascii() and fault.remedy.isascii() for fault in faults)
    guesses = [Fault(notice) for notice in dict.fromkeys(reading.notices) if garbled and notice.endswith(NOT_UTF8)]
    return faults[:MOST_FAULTS] + more + guesses
