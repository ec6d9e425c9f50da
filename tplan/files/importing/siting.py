"""Putting a planner's own sites on the grid, and saying what became of any that lay off it or on an obstacle."""

from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from tplan.errors import CaseError, Fault
from tplan.files import limits
from tplan.files.importing.frame import Frame
from tplan.files.importing.notices import pieces_without_sites
from tplan.files.importing.sites import Site, Sites
from tplan.files.importing.snapping import SnappedDemand
from tplan.model import Bools, Floats
from tplan.wording import distance, first_few, listing, shown

NEAR_M, NEAR_SHARE = 5000, 0.5  # the grid is widened this far for a site, or by this share of its longer side
MOVED_M, MOVED_CELLS = 500, 2  # a site is moved this far at most, or so many cells

Placed = list[tuple[Site, int]]  # each with its place


def widened_for(frame: Frame, sites: Sites, notes: list[str]) -> Frame:
    """By whole cells, to take in the sites that lie a little outside the demand."""
    positions = frame.locate(sites.xy, sites.crs)
    near = frame.metres_outside(positions) <= max(NEAR_M, NEAR_SHARE * (frame.cell_m * frame.shape[::-1]).max())
    outside = near & (frame.metres_outside(positions) > 0)
    low = np.floor(positions[outside].min(axis=0, initial=0))
    cols, rows = (
        (np.maximum(np.floor(positions[outside].max(axis=0, initial=0)) + 1, frame.shape[::-1]) - low)
        .astype(int)
        .tolist()
    )
    if not outside.any() or rows * cols > limits.CELLS.most:
        return frame
    which = each_with_distance(sites, np.flatnonzero(outside), frame.metres_outside(positions), "outside")
    notes.append(f"The grid is widened for {which}.")
    west, north = ((frame.west, frame.north) + low * frame.cell_m * (1, -1)).round(6).tolist()
    return replace(frame, west=west, north=north, rows=rows, cols=cols)


def place_sites(sites: Sites, snapped: SnappedDemand, has_bounds: bool, last_year: int) -> Placed:
    frame, notes = snapped.frame, snapped.notes
    positions = np.nan_to_num(frame.locate(sites.xy, sites.crs), nan=1e12, posinf=1e12, neginf=-1e12)
    cells, outside = frame.cells(positions), frame.metres_outside(positions)
    moved, farthest = np.zeros(len(cells)), max(MOVED_M, MOVED_CELLS * frame.cell_m.max())
    if (astray := (outside > 0) | ~snapped.free.ravel()[cells]).any():
        shore = np.flatnonzero(snapped.free & ~ndimage.binary_erosion(snapped.free))
        moved[astray], nearest = KDTree(frame.centres(shore) * frame.cell_m).query(positions[astray] * frame.cell_m)
        cells[astray] = shore[nearest]
    is_beyond = has_bounds & (outside > 0) & (moved > farthest)
    kept = still_wanted(sites, is_beyond, outside, last_year, notes)

    def fault(number: int) -> Fault:
        name, remedy = shown(sites.entries[number].name), "Correct its position or remove it"
        if outside[number] > 0:
            problem = f"{name} is {distance(outside[number])} off the map"
            return Fault(problem, f"{remedy}; check the order of its coordinates; or give --bounds.", sites.file)
        problem = f"{name} is under an obstacle, {distance(moved[number])} from the nearest free cell"
        return Fault(problem, f"{remedy}, or correct the obstacles.", sites.file)

    if len(refused := np.flatnonzero(kept & (moved > farthest))):
        raise CaseError(*first_few(refused, fault))
    for which, how in ((outside > 0, "from off the map"), (outside == 0, "from under an obstacle")):
        if len(numbers := np.flatnonzero(kept & astray & which)):
            notes.append(f"Moved {how} to the nearest free cell: {each_with_distance(sites, numbers, moved, 'away')}.")
    placed = [(sites.entries[number], int(cells[number])) for number in np.flatnonzero(kept)]
    _note_doubts(placed, snapped)
    return placed


def still_wanted(sites: Sites, is_beyond: Bools, metres: Floats, last_year: int, notes: list[str]) -> Bools:
    """All but those that come too late, and those that lie so many metres beyond the bounds."""
    is_late = np.array([not site.existing and (site.earliest_year or 0) > last_year for site in sites.entries], bool)
    if is_beyond.any():
        notes.append(
            f"Left out, beyond --bounds: {each_with_distance(sites, np.flatnonzero(is_beyond), metres, 'outside')}."
        )
    if is_late.any():
        late = listing((sites.entries[number].name for number in np.flatnonzero(is_late)), 8)
        notes.append(f"Left out, as not available by {last_year}: {late}.")
    if (is_beyond | is_late).all():
        problem = "no site is left: each is closed, too late or off the map"
        raise CaseError(Fault(problem, "Check them, --years and --bounds.", sites.file))
    return ~is_beyond & ~is_late


def _note_doubts(placed: Placed, snapped: SnappedDemand) -> None:
    cells = np.array([cell for _, cell in placed])
    if sharing := [site.name for site, cell in placed if (cells == cell).sum() > 1]:
        snapped.notes.append(f"These sites share cells, which a smaller --cell-size may part: {listing(sharing, 8)}.")
    pieces = ndimage.label(snapped.free)[0].ravel()
    snapped.notes.extend(pieces_without_sites(pieces, snapped.demand, cells.tolist(), "land"))


def each_with_distance(sites: Sites, numbers: np.ndarray, metres: np.ndarray, where: str) -> str:
    return listing(numbers, 30, lambda number: f"{sites.entries[number].name} ({distance(metres[number])} {where})")
