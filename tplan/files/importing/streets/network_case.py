"""A network case from streets and a source of demand, with an account of whatever was moved or left out."""

import numpy as np
from scipy.spatial import KDTree

from tplan.errors import CaseError, Fault
from tplan.files.geo import projection
from tplan.files.geo.extra import require
from tplan.files.importing.draft import Draft
from tplan.files.importing.inputs import Input
from tplan.files.importing.notices import in_system, pieces_without_sites
from tplan.files.importing.options import ImportOptions
from tplan.files.importing.sites import Sites
from tplan.files.importing.siting import MOVED_M, Placed, each_with_distance, still_wanted
from tplan.files.importing.streets import osm
from tplan.files.importing.streets.attaching import parcels_of
from tplan.files.importing.streets.drawn_lines import read_lines
from tplan.files.importing.streets.fragments import bridged
from tplan.files.importing.streets.nodes import Streets, with_nodes
from tplan.files.importing.streets.segments import Segments
from tplan.files.importing.streets.ways import Ways
from tplan.files.importing.survey import Survey, amount
from tplan.model import Bools, Floats, Ints
from tplan.model.geometry.graph import components_of
from tplan.wording import counted, distance, first_few, shown

SPACING_M, TOLERANCE_M, FAR_M = 50, 1, 200
BOUNDS_MARGIN_M = 200  # streets just outside join those inside
WRONG_PLACE_M = 20_000  # from the nearest street, for all the demand


def read_streets(source: Input, source_crs: str | None, options: ImportOptions, notes: list[str]) -> Segments:
    """In a system of true metres."""
    require("shapely", "Importing streets")
    if source.format == "osm":
        if source_crs is None:
            raise CaseError(Fault("is in degrees, and the source in plain metres", "Place the source with --crs."))
        segments = osm.read_streets(source, Ways(options.ways), notes).distinct()
    else:
        ways = None if options.ways is None else Ways(options.ways)
        segments = read_lines(
            source, source_crs, ways, TOLERANCE_M if options.tolerance is None else options.tolerance, notes
        )
    if (box := options.box(source_crs)) is not None:
        segments = _within(segments, box, source_crs)
    if not segments.ends.size:
        raise CaseError(Fault("has no streets of any length" + " within --bounds" * (box is not None)))
    return segments.projected(projection.fitting_system(segments.crs, segments.xy))


def _within(segments: Segments, box: projection.Box, crs: str | None) -> Segments:
    """The segments whose own boxes meet the box, widened a little."""
    xy, margin = projection.transform(segments.crs, crs)(segments.xy).copy(), np.full(2, float(BOUNDS_MARGIN_M))
    if projection.in_degrees(crs):
        xy[:, 0] = projection.near_longitude(xy[:, 0], (box[0] + box[2]) / 2)
        margin = np.degrees(margin / projection.EARTH_M) / (max(np.cos(np.radians(box[1])), 0.01), 1)
    low, high = xy[segments.ends].min(axis=0), xy[segments.ends].max(axis=0)
    return segments.only(((high >= box[:2] - margin) & (low <= box[2:] + margin)).all(axis=1))


def network_draft(
    survey: Survey, segments: Segments, sites: Sites | None, options: ImportOptions, notes: list[str]
) -> Draft:
    islands = options.islands or "snap"
    if islands == "bridge":
        segments, links = bridged(segments)
        if len(links):
            made = f"{counted(len(links), 'straight link')}, {distance(links.sum())} in all"
            notes.append(f"Loose fragments of street are joined by {made}; the longest is {distance(links.max())}.")
    streets = with_nodes(segments, options.spacing or SPACING_M)
    pieces = components_of(streets.ends, len(streets.xy))
    demand, kept = _attached(survey, streets, pieces, islands, options, notes)
    placed = _place_sites(sites, streets, kept, options, notes) if sites else []
    if sites:
        notes += pieces_without_sites(pieces, demand, [node for _, node in placed], "the network")

    number, edges = kept.cumsum() - 1, np.flatnonzero(kept[streets.ends[0]])
    system = in_system(streets.crs)
    size = f"{counted(kept.sum(), 'node')} and {distance(streets.metres[edges].sum())} of street"
    notes.append(
        f"The network has {size}, with a node at least every {options.spacing or SPACING_M:g} m (--spacing), {system}."
    )
    files = {"nodes.csv": _node_table(streets.xy[kept]), "edges.csv": _edge_table(streets, number, edges)}
    section = {"crs": streets.crs, "credit": segments.credit}
    placed = [(site, int(number[node])) for site, node in placed]
    area_km2 = float(np.ptp(streets.xy[kept], axis=0).prod()) / 1e6
    return Draft(
        "network",
        section,
        files,
        demand[kept],
        pieces[kept],
        placed,
        ["point"],
        lambda node: [f"n{node + 1}"],
        area_km2,
    )


def _attached(
    survey: Survey, streets: Streets, pieces: Ints, islands: str, options: ImportOptions, notes: list[str]
) -> tuple[Floats, Bools]:
    """[node]: the demand, and whether the node is kept."""
    xy, amounts, sample, away = parcels_of(survey, streets)
    if away[amounts > 0].min() > WRONG_PLACE_M:
        problem = f"the nearest street is {distance(away[amounts > 0].min())} from any demand"
        raise CaseError(Fault(problem, "Check that the two files cover one place, and their systems.", key="--streets"))
    farthest = FAR_M if options.far_distance is None else options.far_distance
    node = streets.frontage_node[sample]
    # Demand that is far from any street does not decide which piece is the main one.
    loads = np.bincount(pieces[node], amounts * np.where(away > farthest, 1e-9, 1), pieces.max() + 1)
    kept, is_loose = pieces == loads.argmax(), pieces[node] != loads.argmax()
    if pieces.max() > 0:
        loose_m, loose = streets.metres[~kept[streets.ends[0]]].sum(), amounts[is_loose].sum()
        fate = "They are left out" + ", with their demand" * bool(loose)
        if islands == "drop":
            amounts = amounts * ~is_loose
        elif islands == "keep" and loose:
            kept, fate = loads[pieces] > 0, "Those with demand are kept, each to be served by exchanges of its own"
        elif loose:
            main = np.flatnonzero(kept[streets.frontage_node])
            away[is_loose], nearest = KDTree(streets.frontage[main]).query(xy[is_loose])
            node[is_loose] = streets.frontage_node[main[nearest]]
            fate = "They are left out, and their demand goes to the nearest street of the main piece"
        found = f"{counted(pieces.max(), 'piece')} besides the main one, {distance(loose_m)} in all"
        notes.append(f"Loose fragments: {found}, with a demand of {amount(loose)}. {fate} (--islands).")
    if (is_far := (away > farthest) & (amounts > 0)).any():
        fate = (
            "left out" if options.far_demand == "drop" else "attached to the nearest, and that distance is not costed"
        )
        found = f"{amount(amounts[is_far].sum())}, at most {distance(away[is_far].max())} away"
        notes.append(f"Demand over {farthest:g} m from a street: {found}. It is {fate} (--far-distance, --far-demand).")
        amounts = amounts * ~is_far if options.far_demand == "drop" else amounts
    demand = np.bincount(node, amounts, len(streets.xy)).astype(float)
    return demand, kept & ((np.bincount(pieces, demand) > 0)[pieces] | (pieces == loads.argmax()))


def _place_sites(sites: Sites, streets: Streets, kept: Bools, options: ImportOptions, notes: list[str]) -> Placed:
    xy = np.nan_to_num(projection.transform(sites.crs, streets.crs)(sites.xy), nan=1e12, posinf=1e12, neginf=-1e12)
    samples = np.flatnonzero(kept[streets.frontage_node])
    moved, nearest = KDTree(streets.frontage[samples]).query(xy)
    is_beyond = (moved > MOVED_M) & (options.bounds is not None)
    wanted = still_wanted(sites, is_beyond, moved, options.years[-1], notes)

    def fault(number: int) -> Fault:
        problem = f"{shown(sites.entries[number].name)} is {distance(moved[number])} from the nearest street"
        return Fault(problem, "Correct its position or remove it; or see --ways and --islands.", sites.file)

    if len(refused := np.flatnonzero(wanted & (moved > MOVED_M))):
        raise CaseError(*first_few(refused, fault))
    if len(far := np.flatnonzero(wanted & (moved > SPACING_M))):
        notes.append(f"Moved to the nearest street: {each_with_distance(sites, far, moved, 'away')}.")
    return [(sites.entries[n], int(streets.frontage_node[samples[nearest[n]]])) for n in np.flatnonzero(wanted)]


def _node_table(xy: Floats) -> str:
    return "node,x,y\n" + "".join(f"n{number},{x:.2f},{y:.2f}\n" for number, (x, y) in enumerate(xy.tolist(), 1))


def _edge_table(streets: Streets, number: Ints, edges: Ints) -> str:
    rows = ["from,to,length_m,shape\n"]
    for edge, (one, other) in zip(edges.tolist(), (number[streets.ends[:, edges]].T + 1).tolist(), strict=True):
        vertices = ", ".join(f"{x:.2f} {y:.2f}" for x, y in streets.shapes[edge].tolist())
        rows.append(f'n{one},n{other},{streets.metres[edge]:.2f},"LINESTRING ({vertices})"\n')
    return "".join(rows)
