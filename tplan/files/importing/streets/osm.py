"""Reading streets, and addresses and buildings, from an OpenStreetMap extract."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.geo.extra import require
from tplan.files.geo.projection import WGS84
from tplan.files.importing.inputs import Input, first_bytes
from tplan.files.importing.streets.segments import Segments
from tplan.files.importing.streets.ways import Ways, is_set
from tplan.files.importing.survey import Points
from tplan.files.limits import FEATURES, VERTICES
from tplan.model.arrays import all_but_last, starts
from tplan.wording import counted, listing, shown

CREDIT = "© OpenStreetMap contributors, under the ODbL (openstreetmap.org/copyright)"
COUNTED = ("premises", "addresses", "buildings")

_ADDRESS = "addr:housenumber", "addr:housename"
_UNINHABITED = frozenset(
    "no roof garage garages carport shed hut greenhouse ruins construction storage_tank silo service bridge "  # noqa: SIM905
    "transformer_tower water_tower toilets container".split()
)


@contextmanager
def _processor(source: Input) -> Iterator[tuple[Any, Any]]:
    """The library, and a reader of the file. The format is stated, so its name decides nothing."""
    osmium = require("osmium", "Reading an OpenStreetMap extract")
    form = "pbf" if b"OSMHeader" in first_bytes(source.path)[:100] else "osm"
    try:
        yield osmium, osmium.FileProcessor(osmium.io.File(str(source.path.resolve()), form))
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        remedy = "Download it again; or, if an editor saved it, put it through `osmium renumber` and `osmium sort`."
        raise CaseError(Fault(f"cannot be read as OpenStreetMap data ({str(error)[:120]})", remedy)) from None


def read_streets(source: Input, ways: Ways, notes: list[str]) -> Segments:
    """Ways join only at a node that they share, so a bridge does not join the road beneath it."""
    ids, lengths, frontage, left_out = list[int](), list[int](), list[bool](), Counter[str]()
    with _processor(source) as (osmium, objects):
        for way in objects.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)).with_filter(
            osmium.filter.KeyFilter("highway")
        ):
            tags = way.tags
            kind, use = tags["highway"], tags.get("footway") or tags.get("service") or ""
            if not ways.allows(kind, use):
                left_out[use if ways.allows(kind) else kind] += 1
            elif len(nodes := [node.ref for node in way.nodes]) > 1:
                ids += nodes
                lengths.append(len(nodes))
                is_passage = tags.get("tunnel") == "building_passage"
                frontage.append(is_passage or not (is_set(tags.get("bridge")) or is_set(tags.get("tunnel"))))
                VERTICES.check(len(ids))
    distinct, vertex = np.unique(np.array(ids, np.int64), return_inverse=True)
    others = listing([f"{kind} ({count:,})" for kind, count in left_out.most_common()], 8)
    if not lengths:
        remedy = f"Choose with --ways from: {others}." if others else "Check that it is the right file."
        raise CaseError(Fault("has no streets of the chosen kinds", remedy))
    notes.append(
        f"The streets are {counted(len(lengths), 'way')}" + f"; left out (--ways): {others}" * bool(others) + "."
    )

    leaving = all_but_last(starts(lengths))
    ends, xy = np.array([vertex[leaving], vertex[leaving + 1]]), _positions(source, distinct)
    is_placed = ~np.isnan(xy[ends, 0]).any(axis=0)
    if not is_placed.any():
        raise CaseError(Fault("has ways, and none of their nodes", "Download it with the nodes."))
    if lacking := int(np.isnan(xy[:, 0]).sum()):
        notes.append(f"The extract lacks {counted(lacking, 'node')} of its streets, which are cut there.")
    return Segments(WGS84, xy, ends, np.repeat(frontage, np.array(lengths) - 1), CREDIT).only(is_placed)


def _positions(source: Input, ids: np.ndarray) -> np.ndarray:
    """In a pass of their own, since a download may list ways first, and an editor gives new nodes ids below 0."""
    xy, number = np.full((len(ids), 2), np.nan), dict(zip(ids.tolist(), range(len(ids)), strict=True))
    with _processor(source) as (osmium, objects):
        objects = objects.with_filter(osmium.filter.EntityFilter(osmium.osm.NODE))
        for node in objects.with_filter(osmium.filter.IdFilter(number)) if ids[0] > 0 else objects:
            if node.id in number and (at := node.location).valid():
                xy[number[node.id]] = at.lon, at.lat
    return xy


def read_premises(source: Input, value: str | int | None, notes: list[str]) -> Points:
    """One for each address, and for each building that has none; or for only one of the two kinds."""
    if (wanted := str(value or COUNTED[0]).lower()) not in COUNTED:
        raise CaseError(Fault(f"has no {shown(value)} to count", f"Give --value one of {listing(COUNTED)}."))
    shapely = require("shapely", "Reading an OpenStreetMap extract")
    spots, outlines, has_address, broken = [], [], [], 0
    with _processor(source) as (osmium, objects):
        to_wkb = osmium.geom.WKBFactory().create_multipolygon
        for one in objects.with_areas().with_filter(osmium.filter.KeyFilter("building", *_ADDRESS)):
            is_addressed, is_building = any(key in one.tags for key in _ADDRESS), "building" in one.tags
            if not is_addressed and (not is_building or one.tags["building"] in _UNINHABITED):
                continue
            if one.is_node() and one.location.valid():
                spots.append((one.location.lon, one.location.lat, is_addressed, is_building))
            elif one.is_area() and not one.num_rings()[0]:
                broken += 1
            elif one.is_area():
                outlines.append(to_wkb(one))
                has_address.append((is_addressed, is_building))
            FEATURES.check(len(spots) + len(outlines))
    areas = shapely.from_wkb(np.array(outlines, object))
    inside = np.column_stack(
        [shapely.get_coordinates(shapely.point_on_surface(areas)), np.reshape(has_address, (-1, 2))]
    )
    found = np.vstack([np.reshape(spots, (-1, 4)), inside])
    xy, (is_address, is_building) = found[:, :2], found[:, 2:].T > 0
    # An outline with address points in it is counted by those.
    points = shapely.points(xy[: len(spots)][is_address[: len(spots)]])
    is_repeated = np.isin(np.arange(len(xy)), len(spots) + shapely.STRtree(areas).query(points, "intersects")[1])
    addresses, bare = is_address & ~is_repeated, is_building & ~is_address & ~is_repeated
    with_address = f"{addresses.sum():,} address{'es' * int(addresses.sum() != 1)}"
    counts = {
        "premises": f"{with_address} and {counted(bare.sum(), 'building')} with no address",
        "addresses": with_address,
        "buildings": counted(is_building.sum(), "building"),
    }
    kept = {"premises": addresses | bare, "addresses": addresses, "buildings": is_building}[wanted]
    if not kept.any():
        problem = f"has no {'addresses or buildings' if wanted == 'premises' else wanted}"
        raise CaseError(Fault(problem, "Give a population file as the source, and this one with --streets."))
    other = " or ".join(name for name in COUNTED if name != wanted)
    notes.append(f"Demand is one each for {counts[wanted]}; sheds, garages and roofs do not count (--value {other}).")
    if broken:
        notes.append(f"Left out, as the outline is broken: {counted(broken, 'building')}.")
    return Points(WGS84, xy[kept], np.ones(kept.sum()), np.arange(kept.sum()) + 1, "object")
