"""Streets from lines in a vector file, which say nothing of their junctions."""

from typing import Any

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.geo import projection
from tplan.files.geo.extra import require
from tplan.files.importing.features import read_features
from tplan.files.importing.inputs import RASTERS, Input
from tplan.files.importing.streets import osm
from tplan.files.importing.streets.segments import Segments
from tplan.files.importing.streets.ways import USUAL, Ways, is_set
from tplan.files.importing.systems import system_of_another
from tplan.files.limits import VERTICES
from tplan.files.tables import Table
from tplan.model import Bools, Floats, Ints
from tplan.model.arrays import all_but_last, starts
from tplan.model.geometry.graph import components_of
from tplan.wording import counted, distance, shown

SAME_POINT_M = 0.01


def read_lines(
    source: Input, source_crs: str | None, ways: Ways | None, tolerance: float, notes: list[str]
) -> Segments:
    """In a system of true metres. `ways` is None if the user has chosen none."""
    if source.format in RASTERS:
        raise CaseError(Fault("is a raster, not streets", "Give an OpenStreetMap extract, or a vector file of lines."))
    features = read_features(source, None, None, notes)
    table, wanted = features.table, _of_chosen_kinds(features.table, ways, notes)
    lines = [
        (row, line)
        for row, shape in enumerate(features.shapes)
        for line in shape.lines
        if wanted[row] and len(line) > 1
    ]
    if not lines:
        raise CaseError(Fault("has no lines to take as streets", "Give their centre lines, and check --ways."))
    rows, sizes = np.array([(row, len(line)) for row, line in lines]).T
    if others := int(wanted.sum()) - len(set(rows.tolist())):
        notes.append(f"Left out of the streets, as not lines: {counted(others, features.noun)}.")
    VERTICES.check(len(xy := np.concatenate([line for _, line in lines])))
    own = system_of_another(features.crs, xy, source_crs, features.is_geojson)
    xy = projection.transform(own, crs := projection.fitting_system(own, xy))(xy)

    level, is_raised = _levels(table)
    leaving, row = all_but_last(starts(sizes)), rows.repeat(sizes - 1)
    is_from_osm = table.find("osm id", "osmid", "highway", "fclass") is not None
    drawn = Segments(crs, xy, np.array([leaving, leaving + 1]), ~is_raised[row], osm.CREDIT * is_from_osm)
    tips = np.concatenate([sizes.cumsum() - sizes, sizes.cumsum() - 1])
    segments, gaps = _with_junctions(drawn, level[row], tips, tolerance)
    closed = f"{counted(gaps, 'gap')} of up to {tolerance:g} m (--tolerance)"
    notes.append(f"The streets are {counted(len(lines), 'line')}, {distance(drawn.metres.sum())} in all.")
    apart = ", but for bridges and tunnels" if is_raised.any() else ""
    notes.append(f"They are joined where they meet or cross{apart}, and over {closed}.")
    return segments


def _of_chosen_kinds(table: Table, ways: Ways | None, notes: list[str]) -> Bools:
    column = table.find("highway", "fclass")
    kinds = [] if column is None else [text.lower() for text in table.texts(column)]
    if column is None and ways is not None:
        raise CaseError(Fault("has no column highway or fclass for --ways to choose by", "Leave out --ways."))
    if column is None or (ways is None and USUAL.isdisjoint(kinds)):
        return np.ones(len(table), bool)
    wanted = np.array([*map((ways or Ways(None)).allows, kinds)])
    if not wanted.all():
        notes.append(f"Left out by their {shown(table.header[column])} (--ways): {counted((~wanted).sum(), 'line')}.")
    return wanted


def _levels(table: Table) -> tuple[Ints, Bools]:
    """[row]: a number shared by lines on one level, and whether each is a bridge or a tunnel."""
    bridge, tunnel, layer = (
        [""] * len(table) if (column := table.find(name)) is None else table.texts(column)
        for name in ("bridge", "tunnel", "layer")
    )
    # CAD files have a "layer" too, which is a name.
    heights = [int(text) if text.removeprefix("-").isdecimal() and len(text) < 3 else 0 for text in layer]
    flags = np.array([[*map(is_set, bridge)], [*map(is_set, tunnel)]])
    return np.unique(np.vstack([flags, heights]), axis=1, return_inverse=True)[1].ravel(), flags[0] | flags[1]


def _with_junctions(drawn: Segments, level: Ints, tips: Ints, tolerance: float) -> tuple[Segments, int]:
    """Cut at every crossing and near every line's tip; with the number of gaps that short segments then close."""
    shapely = require("shapely", "Joining streets")
    xy, ends = drawn.xy, drawn.ends
    shapes = shapely.linestrings(xy[ends.T])
    tree = shapely.STRtree(shapes)

    one, other = tree.query(shapes, "intersects")
    meet = (one < other) & (level[one] == level[other]) & (ends[1, one] != ends[0, other])
    crossings, pair = shapely.get_coordinates(
        shapely.intersection(shapes[one[meet]], shapes[other[meet]]), return_index=True
    )
    one, other = one[meet][pair], other[meet][pair]

    tip, near, foot = _near_tips(drawn, level, tips, tree, max(tolerance, SAME_POINT_M))
    at_crossing, at_foot = len(xy) + np.arange(len(crossings)), len(xy) + len(crossings) + np.arange(len(foot))
    xy, whole = np.vstack([xy, crossings, foot]), np.arange(ends.shape[1])
    segment = np.concatenate([whole, one, other, near, whole])
    vertex = np.concatenate([ends[0], at_crossing, at_crossing, at_foot, ends[1]])
    order = np.lexsort((np.hypot(*(xy[vertex] - xy[ends[0, segment]]).T), segment))
    follows = np.flatnonzero(np.diff(segment[order]) == 0)
    parts = np.hstack([[vertex[order[follows]], vertex[order[follows + 1]]], [tip, at_foot]])
    frontage = np.concatenate([drawn.has_frontage[segment[order[follows]]], np.zeros(len(tip), bool)])

    is_point = np.hypot(*(xy[parts[0]] - xy[parts[1]]).T) <= SAME_POINT_M
    same = components_of(parts[:, is_point], len(xy))
    merged = Segments(drawn.crs, xy[np.unique(same, return_index=True)[1]], same[parts], frontage, drawn.credit)
    return merged.distinct(), len(np.unique(same[tip][~is_point[len(follows) :]]))


def _near_tips(drawn: Segments, level: Ints, tips: Ints, tree: Any, reach: float) -> tuple[Ints, Ints, Floats]:
    """Tips, each with a segment that it joins and the nearest point of that.

    A loose tip joins the nearest point of each line within reach. One where lines already meet joins only what it
    touches, and on another level only another tip: it may be a joint in a bridge, over a road.
    """
    import shapely

    xy, ends = drawn.xy, drawn.ends
    number, near = tree.query(shapely.points(xy[tips]), "dwithin", reach)
    tip, start, span = tips[number], xy[ends[0, near]], xy[ends[1, near]] - xy[ends[0, near]]
    share = np.einsum("ij,ij->i", xy[tip] - start, span) / np.maximum(np.einsum("ij,ij->i", span, span), 1e-18)
    foot = start + np.clip(share, 0, 1)[:, None] * span
    gap = np.hypot(*(foot - xy[tip]).T)

    own = np.zeros(len(xy), np.int64)
    own[ends[0]] = own[ends[1]] = np.arange(ends.shape[1])
    is_other, touches = near != own[tip], gap <= SAME_POINT_M
    to_tip = np.isin(ends[:, near], tips) & (np.hypot(*(xy[ends[:, near]] - foot).T).T <= SAME_POINT_M)
    is_level = (level[near] == level[own[tip]]) | to_tip.any(axis=0)
    is_loose = ~np.isin(tip, tip[is_other & touches & is_level])
    # A line is not joined to its own next few segments, which would cut its corner.
    line, along = components_of(ends, len(xy)), np.concatenate([[0], np.hypot(*np.diff(xy, axis=0).T).cumsum()])
    is_behind = (line[tip] == line[ends[0, near]]) & (
        np.abs(along[ends[:, near]] - along[tip]).min(axis=0) <= 2 * reach
    )
    chosen = np.flatnonzero(is_other & ~is_behind & (is_loose | (touches & is_level)))
    chosen = chosen[np.argsort(gap[chosen], kind="stable")]
    chosen = chosen[np.unique(tip[chosen] * len(xy) + line[ends[0, near[chosen]]], return_index=True)[1]]
    return tip[chosen], near[chosen], foot[chosen]
