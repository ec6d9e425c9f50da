"""[network]: nodes with their positions, and the edges between them."""

import re
from functools import partial

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files import schema
from tplan.files.case.reading import Reading, usable
from tplan.files.case.records import inline_table
from tplan.files.geo import projection
from tplan.files.geo.position_columns import LON_LAT, X_Y
from tplan.files.limits import NODES
from tplan.files.margins import without_margins
from tplan.files.places import HEADINGS, NOWHERE, Names
from tplan.files.table_file import read_table
from tplan.files.tables import Table
from tplan.model import Floats, Ints, starts
from tplan.model.geometry.named import Positions
from tplan.model.geometry.network import Bends, Network
from tplan.wording import choose_from, counted, first_few, listing, shown

SHORTEST_USUAL, LONGEST_USUAL = 0.8, 20  # times the straight line, over all the edges
SHAPE_GAP_M = 5  # from a shape's end to its node, at most

_KEY = ("network",)
# The first heading of each is the usual one.
_COLUMNS = {
    "nodes": (("node", "nodes", "node id", "name", "id", "osmid", *HEADINGS["point"]), *X_Y),
    "edges": (
        ("from", "from node", "source", "start", "u"),
        ("to", "to node", "target", "end", "v"),
        ("length_m", "length", "metres", "meters", "distance m"),
    ),
}
_SHAPE = "shape", "wkt", "geometry"
_LINE = re.compile(r"\s*LINESTRING\s*\(([^()]*)\)\s*", re.IGNORECASE)


def read_network(reading: Reading, section: schema.Network) -> Network:
    names, xy = _nodes(reading, section)
    table, columns = _table(reading, "edges", section.edges, names)
    known = len(reading.faults)
    ends = np.array([_ends(reading, table, column, names) for column in columns[:2]])
    metres = table.numbers(columns[2:], "measure", faults=reading.faults)[0]
    reading.notices += table.notices
    reading.faults += first_few(
        np.flatnonzero(metres == 0),
        lambda row: table.fault(row, columns[2], "the length is 0", "Give one above 0, or make the two nodes one."),
    )
    usable(None if len(reading.faults) > known else metres)
    # Of parallel edges the shortest counts, and a loop is on no shortest path.
    low, high = np.sort(ends, axis=0)
    order = np.lexsort((metres, high, low))
    order = order[(np.diff((low * len(xy) + high)[order], prepend=-1) != 0) & (low != high)[order]]
    ends = np.array([low[order], high[order]])
    positions = Positions(xy, section.crs, np.zeros(len(xy), bool))
    bends = _bends(reading, table, order, xy[ends])
    network = Network(tuple(names.exact), ends, metres[order], positions, bends, section.credit)
    _doubt_the_units(reading, network)
    return network


def _nodes(reading: Reading, section: schema.Network) -> tuple[Names, Floats]:
    table, columns = _table(reading, "nodes", section.nodes, None)
    if not len(table):
        reading.refuse((*_KEY, "nodes"), "there are no nodes", "Add a row for each.")
    reading.limit((*_KEY, "nodes"), NODES, len(table))
    names = Names(texts := table.texts(columns[0]))
    if len(names.exact) < len(texts) or "" in names.exact:
        rows = [row for row, name in enumerate(texts) if not name or names.exact[name] != row]

        def fault(row: int) -> Fault:
            problem = f"{shown(texts[row])} has a later row too" if texts[row] else "the node has no name"
            return table.fault(row, columns[0], problem, "Give each node one row, and a name of its own.")

        raise CaseError(*first_few(rows, fault))
    xy = table.numbers(columns[1:], "signed").T
    reading.notices += table.notices
    return names, xy


def _table(reading: Reading, part: str, section: schema.Records, names: Names | None) -> tuple[Table, list[int]]:
    key, headings = (*_KEY, part), _COLUMNS[part]
    header = [choices[0] for choices in headings]
    if reading.one_of(key, section, "file", "cells") == "cells":
        rows = [row[: len(header)] if isinstance(row, list) else row for row in usable(section.cells)]
        return inline_table(reading, (*key, "cells"), rows, header), list(range(len(header)))
    table = read_table(reading.path((*key, "file"), usable(section.file)), partial(_is_header, headings))
    columns = [table.find(*choices) for choices in headings]
    if lacking := [name for name, column in zip(header, columns, strict=True) if column is None]:
        in_degrees = part == "nodes" and table.find(*LON_LAT[0]) is not None
        remedy = f"The header should be {','.join(header)}{', with x and y in metres' * in_degrees}."
        raise CaseError(table.header_fault(f"there is no column {listing(lacking)}", remedy))
    found = [usable(column) for column in columns]
    return without_margins(table, found[:1], lambda name: names is not None and names.find(name) != NOWHERE), found


def _is_header(wanted: tuple[tuple[str, ...], ...], headings: list[str]) -> bool:
    return sum(not set(choices).isdisjoint(headings) for choices in wanted) >= 2


def _ends(reading: Reading, table: Table, column: int, names: Names) -> Ints:
    places = names.find_all(texts := table.texts(column))
    reading.faults += first_few(
        np.flatnonzero(places == NOWHERE),
        lambda row: table.fault(
            row, column, f"{shown(texts[row])} is not a node", choose_from(texts[row], names.exact, "nodes")
        ),
    )
    return places


def _bends(reading: Reading, table: Table, rows: Ints, ends: Floats) -> Bends | None:
    """From a column of WKT, if there is one. `ends` is by [end, edge, x or y]."""
    if (column := next((found for name in _SHAPE if (found := table.find(name)) is not None), None)) is None:
        return None
    texts, inner, unfit = table.texts(column), [ends[0, :0]] * len(rows), []
    for edge, row in enumerate(rows.tolist()):
        if texts[row]:
            xy = _vertices(texts[row])
            gaps = [np.abs(xy[order] - ends[:, edge]).max() if len(xy) else np.inf for order in ([0, -1], [-1, 0])]
            if min(gaps) <= SHAPE_GAP_M:
                inner[edge] = xy[1:-1] if gaps[0] <= gaps[1] else xy[-2:0:-1]
            else:
                unfit.append(row)
    if unfit:
        which = f"{counted(len(unfit), 'edge')} (the first is on line {table.lines[min(unfit)]})"
        reading.notice(
            (*_KEY, "edges"), f"{which} will be drawn straight: the shape is no LINESTRING between the nodes."
        )
    return Bends(starts([len(xy) for xy in inner]), np.concatenate([ends[0, :0], *inner]))


def _vertices(text: str) -> Floats:
    """Empty if it is not a line."""
    try:
        xy = np.array([pair.split() for pair in line[1].split(",")] if (line := _LINE.fullmatch(text)) else [], float)
    except ValueError:
        return np.zeros((0, 2))
    return xy if xy.shape[1:] == (2,) and len(xy) > 1 and np.abs(xy).max() < projection.FARTHEST else np.zeros((0, 2))


def _doubt_the_units(reading: Reading, network: Network) -> None:
    if not len(network.metres):
        reading.notice((*_KEY, "edges"), "no edge joins two nodes.")
    elif not network.straight_m.any():
        reading.notice(_KEY, "every edge has both ends at one position, so the maps and the search will be poor.")
    else:
        ratio = network.metres.sum() / network.straight_m.sum()
        if not SHORTEST_USUAL <= ratio <= LONGEST_USUAL:
            doubt = f"the edges are about {ratio:,.4g} times the straight lines between their nodes"
            reading.notice(_KEY, f"{doubt}. Lengths and positions should both be in metres.")
