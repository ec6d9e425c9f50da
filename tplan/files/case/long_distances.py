"""A distance table in long form: a row for each point and site, as routers and GIS tools write it."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.limits import TABLE_CELLS
from tplan.files.tables import Table, heading, words_of
from tplan.model import Floats
from tplan.wording import first_few, listing, shown

REMEDY = 'Name them in [distances], as columns = ["point", "site", "distance"].'
# Headings are compared without their spaces.
_ENDING = r"(id|fid|oid|vid|name|index|node|key|code)?"
_FROM = re.compile(rf"(input|origins?|orig|from|source|src|start|in|origem|origen|origine|von){_ENDING}")
_TO = re.compile(rf"(target|destinations?|dest|dst|to|end|near|nearest|destino|nach|ziel){_ENDING}")
_POINT = re.compile(rf"(points?|ponto|punto|demand(point|(?=.))|customer|client|incident){_ENDING}")
_SITE = re.compile(rf"(sites?|facility|hub|exchange|candidate|supply|office){_ENDING}")
_UNITS = {
    "km": ("km", "kms", "kilometers", "kilometres"),
    "m": ("m", "meters", "metres", "meter", "metre"),
    "mi": ("mi", "miles"),
    "ft": ("ft", "feet"),
}
_LENGTHS = frozenset(["distance", "distances", "dist", "distancia", "length", "len", "entfernung", "hubdist"])
_TIMES = frozenset(["duration", "time", "minutes", "seconds", "traveltime"])
_OF_A_PART = frozenset(["entry", "exit", "network", "shape", "straight", "euclidean"])
_BESIDE = frozenset(["total", "agg", "near", "road", "route", "path", "travel", "driving", "walking", "in", "s", "min"])


class LongColumns(NamedTuple):
    point: int
    site: int
    length: int
    is_either_way: bool = False  # the headings say only "from" and "to", and the demand may be at either


def unit_in(name: str) -> str | None:
    return next((unit for unit, words in _UNITS.items() if not set(words).isdisjoint(words_of(name).split())), None)


def is_a_measure(name: str) -> bool:
    """Whether a heading says only what is measured, and so cannot well be the name of a site."""
    words = set(words_of(name).split())
    units = {word for spellings in _UNITS.values() for word in spellings if len(word) > 1}
    telling = _LENGTHS | _TIMES | units | {"cost"}
    return not words.isdisjoint(telling) and words <= telling | _OF_A_PART | _BESIDE | {"m"}


def is_long_header(headings: Sequence[str]) -> bool:
    return any(map(is_a_measure, headings)) and _ends(headings) is not None


def long_columns(table: Table) -> LongColumns:
    measures = [column for column, name in enumerate(table.header) if is_a_measure(name)]
    lengths = [column for column in measures if _TIMES.isdisjoint(words_of(table.header[column]).split())]
    ends = _ends(table.header)
    if ends is None or not lengths:
        lacking = "its point and site cannot be told" if lengths else "it has no column of lengths, only of times"
        problem = f"the table seems to have a row for each point and site, but {lacking}"
        raise CaseError(table.header_fault(f"{problem} (found: {listing(table.header, 12)})", REMEDY))

    def rank(column: int) -> tuple[bool, bool]:
        words = set(words_of(table.header[column]).split())
        return not words.isdisjoint(_OF_A_PART), "cost" in words

    best = [column for column in lengths if rank(column) == min(map(rank, lengths))]
    if len(best) > 1:
        rivals = listing(table.header[column] for column in best)
        raise CaseError(table.header_fault(f"any of {rivals} could be the distance", REMEDY))
    return LongColumns(ends[0], ends[1], best[0], ends[2])


def as_wide(table: Table, columns: LongColumns, lengths: Floats) -> tuple[list[str], list[str], Floats]:
    """The points, the sites, and the lengths by [site, point]; infinite for a pair that has no row."""
    names = [table.texts(column) for column in columns[:2]]
    if nameless := [row for row, ends in enumerate(zip(*names, strict=True)) if not all(ends)]:
        raise CaseError(
            *first_few(nameless, lambda row: table.fault(row, None, "the point or the site has no name", "Fill it in."))
        )
    points, sites = ({name: number for number, name in enumerate(dict.fromkeys(texts))} for texts in names)
    for own in (points, sites):
        _doubt_the_spellings(table, own)
    TABLE_CELLS.check(len(sites) * (len(points) + len(sites)), table.file)
    pairs = np.array([sites[name] for name in names[1]]), np.array([points[name] for name in names[0]])
    wide = np.full((len(sites), len(points)), np.inf)
    wide[pairs] = lengths
    if len(clashes := np.flatnonzero((wide[pairs] != lengths) & ~np.isnan(lengths + wide[pairs]))):

        def clash(row: int) -> Fault:
            problem = f"{shown(names[0][row])} and {shown(names[1][row])} have a later row with another distance"
            return table.fault(row, columns.length, problem, "Keep one of the two.")

        raise CaseError(*first_few(clashes, clash))
    return list(points), list(sites), wide


def _doubt_the_spellings(table: Table, names: Iterable[str]) -> None:
    """A slip in one row makes a second place, and leaves the first without that route."""
    first: dict[str, str] = {}
    pairs = [(first.setdefault(heading(name), name), name) for name in names]
    if alike := [f"{shown(one)} and {shown(other)}" for one, other in pairs if one != other]:
        table.notices.append(f"{table.file}: names that look alike were read as different places: {listing(alike, 3)}.")


def _ends(header: Sequence[str]) -> tuple[int, int, bool] | None:
    """The columns of the point and the site, and whether they might be the other way round."""
    joined = [heading(name).replace(" ", "") for name in header]
    point, site, origin, target = (
        next((column for column, text in enumerate(joined) if pattern.fullmatch(text)), None)
        for pattern in (_POINT, _SITE, _FROM, _TO)
    )
    # One end is often just "name" or "id".
    plain = next((column for column, text in enumerate(joined) if text in ("name", "id", "fid")), None)
    pairs = (point, site), (point, target), (origin, site), (origin, target)
    for one, other in (*pairs, (plain, site), (plain, target), (point, plain)):
        if one is not None and other is not None:
            return one, other, one != point and other != site
    return None
