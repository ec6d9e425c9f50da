"""A planner's own list of exchanges and candidate buildings, from a table or a vector file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files import limits, numerals
from tplan.files.importing.features import Features, read_features
from tplan.files.importing.inputs import RASTERS, Input
from tplan.files.importing.systems import system_of_another
from tplan.files.tables import MISSING, Kind, Table, heading
from tplan.model import Floats
from tplan.wording import first_few, listing, shown

# The first heading that a file has is taken. A shapefile cuts them to ten letters.
HEADINGS = {
    "name": "name, site name, exchange name, site, exchange, nome, nombre, nom, label, title, site id, code, id",
    "status": "status, site status, existing, exists, is existing, built, situacao, estado, statut",
    "capacity": "capacity, max load, max lines, capacity lines, line capacity, capacidade, capacidad",
    "installed lines": "installed lines, installed, lines installed, existing lines, linhas instaladas, lines",
    "cost": "cost, fixed cost, build cost, opening cost, site cost, construction cost, capex, price, custo, costo",
    "earliest year": "earliest year, offered from, available from, earliest, from year, first year, year, ano",
}
_EXISTING = "existing, exists, built, active, in service, operational, operating, live, existente, yes, y, true, 1"
_CANDIDATE = "candidate, new, planned, proposed, potential, possible, future, candidato, no, n, false, 0"
_CLOSED = "closed, decommissioned, retired, rejected, excluded"
_STATES = {word: words.split(",")[0] for words in (_EXISTING, _CANDIDATE, _CLOSED) for word in words.split(", ")}


@dataclass(frozen=True)
class Site:
    name: str
    existing: bool = False
    capacity: float | None = None
    installed_lines: int = 0
    cost: float | None = None
    earliest_year: int | None = None


@dataclass(frozen=True, eq=False)
class Sites:
    file: str
    entries: list[Site]
    xy: Floats
    crs: str | None


def read_sites(source: Input, shown_as: str, source_crs: str | None, notes: list[str]) -> Sites:
    if source.format in RASTERS:
        raise CaseError(Fault("is a raster, not a list of sites", "Give a table or a vector file."))
    features = read_features(source, None, None, notes)
    table = features.table
    if not len(table):
        raise CaseError("has no sites")
    limits.EXCHANGES.check(len(table))
    columns = {what: _column(table, headings, features) for what, headings in HEADINGS.items()}
    if columns["status"] is None:
        # Under any other header, such as "type", its values tell it.
        words = [set(map(heading, table.texts(column))) - {""} for column in range(len(table.header))]
        columns["status"] = next((n for n, own in enumerate(words) if "existing" in own and own <= set(_STATES)), None)
    names = _names(table, columns["name"], notes)
    if len(lost := np.flatnonzero(~features.placed)):
        raise CaseError(
            *first_few(
                lost,
                lambda row: table.fault(
                    row, None, f"{shown(names[row])} has no position", "Give it one, or remove it."
                ),
            )
        )
    capacity, installed = (_numbers(table, columns[what], "count") for what in ("capacity", "installed lines"))
    cost, years = _numbers(table, columns["cost"], "money"), _years(table, columns["earliest year"])
    states = _states(table, columns["status"], names, installed)
    entries = [
        Site(name, state == "existing", most, round(lines or 0), price, year)
        for name, state, most, lines, price, year in zip(names, states, capacity, installed, cost, years, strict=True)
    ]
    notes += [*table.notices, _account(table, columns, features.taken)]
    if closed := [name for name, state in zip(names, states, strict=True) if state == "closed"]:
        notes.append(f"Left out, as closed or rejected: {listing(closed, 8)}.")
    kept = np.array([state != "closed" for state in states])
    xy = np.array([shape.centre() for shape in features.shapes]) if features.xy is None else features.xy
    crs = system_of_another(features.crs, xy, source_crs, features.is_geojson)
    return Sites(shown_as, [site for site, is_kept in zip(entries, kept, strict=True) if is_kept], xy[kept], crs)


def _column(table: Table, headings: str, features: Features) -> int | None:
    """Under one of the headings: in any spacing, cut short, or with a unit after it."""
    squeezed = [heading(name).replace(" ", "") for name in table.header]
    plain = [
        heading(re.sub(r"\(.*\)|\[.*\]|[ _](eur|usd|gbp|brl)$", "", name, flags=re.I)).replace(" ", "")
        for name in table.header
    ]
    for wanted in (name.replace(" ", "") for name in headings.split(", ")):
        for column, name in enumerate(table.header):
            is_cut = len(name) == 10 and len(squeezed[column]) >= 8 and wanted.startswith(squeezed[column])
            if (plain[column] == wanted or is_cut) and column not in features.taken and any(table.texts(column)):
                return column
    return None


def _account(table: Table, columns: dict[str, int | None], positions: Sequence[int]) -> str:
    used = [f"{what} from {shown(table.header[column])}" for what, column in columns.items() if column is not None]
    taken = {*columns.values(), *positions}
    unused = [
        name for column, name in enumerate(table.header) if column not in taken and name and any(table.texts(column))
    ]
    rest = f"; not used: {listing(unused, 8)}" if unused else ""
    return f"The sites take {listing(used) if used else 'only their positions'}{rest}."


def _names(table: Table, column: int | None, notes: list[str]) -> list[str]:
    texts = _texts(table, column)
    texts = [" ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text).split()) for text in texts]
    given = [text or f"Site {number}" for number, text in enumerate(texts, 1)]
    names, taken, seen = [], set(given), Counter[str]()
    for name in given:
        unique = name
        seen[name] += 1
        while seen[name] > 1 and (unique := f"{name} ({seen[name]})") in taken:
            seen[name] += 1
        names.append(unique)
    if renamed := [name for name, old in zip(names, given, strict=True) if name != old]:
        notes.append(f"Sites that share a name are numbered: {listing(renamed, 8)}.")
    return names


def _texts(table: Table, column: int | None) -> list[str]:
    return [""] * len(table) if column is None else table.texts(column)


def _numbers(table: Table, column: int | None, kind: Kind) -> list[Any]:
    values = np.full(len(table), np.nan) if column is None else table.numbers([column], kind, np.nan, blanks=MISSING)[0]
    return [None if np.isnan(value) else value for value in values.tolist()]


def _years(table: Table, column: int | None) -> list[int | None]:
    """From years or dates."""
    years: list[int | None] = []
    for row, text in enumerate(_texts(table, column)):
        found = re.findall(r"(?<!\d)[12]\d{3}(?!\d)", re.sub(r"^([12])[., ](\d{3})$", r"\1\2", numerals.label(text)))
        if len(found) != 1 and not numerals.is_blank(text) and text.lower() not in MISSING:
            raise CaseError(
                table.fault(row, column, f"{shown(text)} is not a year", "Write one such as 2030, or leave it empty.")
            )
        years.append(int(found[0]) if found else None)
    return years


def _states(table: Table, column: int | None, names: list[str], installed: list[Any]) -> list[str]:
    """Each is "existing", "candidate" or "closed". With no status, a site exists if it has lines."""
    texts = _texts(table, column)
    words = ["" if text.lower() in MISSING else heading(text) for text in texts]
    states = [
        _STATES.get(word, "") if word else "existing" if lines else "candidate"
        for word, lines in zip(words, installed, strict=True)
    ]

    def fault(row: int) -> Fault:
        if states[row]:
            problem = f"{shown(names[row])} is a candidate, and has {installed[row]:,.0f} lines installed"
            return table.fault(row, column, problem, "Mark it existing, or remove the lines.")
        return table.fault(
            row,
            column,
            f"{shown(names[row])} has the status {shown(texts[row])}",
            "Write existing, candidate or closed.",
        )

    if wrong := [row for row, state in enumerate(states) if not state or (state == "candidate" and installed[row])]:
        raise CaseError(*first_few(wrong, fault))
    return states
