"""Putting demand on the free cells, and saying what became of any that lay on an obstacle or an island."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from tplan.errors import CaseError, Fault
from tplan.files.importing.bridges import bridged, nearest_label
from tplan.files.importing.frame import Frame
from tplan.files.importing.survey import Samples, amount
from tplan.model import Bools, Floats, Ints
from tplan.wording import counted

APART_M = 1e8  # between pieces of land, along a third axis, so that demand keeps to its own piece


@dataclass(eq=False)
class SnappedDemand:
    """The map as it is being made."""

    frame: Frame
    free: Bools  # [row, column]
    demand: Floats  # [cell], in the source's units
    notes: list[str]

    def place(self, batches: Iterable[Samples], choice: str, shores: tuple[Ints, Ints] | None) -> None:
        """Add demand. `shores` gives the piece of land of each source pixel and of each cell, if known."""
        if not self.free.any():
            raise CaseError(Fault("the obstacles cover the whole map", "Check that they mark the water, not the land."))
        covered = []
        for positions, amounts, pixels in batches:
            cells = self.frame.cells(positions)
            pieces = np.zeros(len(cells), int) if shores is None else shores[0].ravel()[pixels]
            clear = self.free.ravel()[cells]
            if shores is not None and choice == "snap":
                clear &= shores[1].ravel()[cells] == pieces
            np.add.at(self.demand, cells[clear], amounts[clear])
            covered.append((positions[~clear], amounts[~clear], pieces[~clear]))
        positions, amounts, pieces = (np.concatenate(part) for part in zip(*covered, strict=True))
        if not len(amounts):
            return
        cells = self.frame.cells(positions)
        if choice == "snap":
            fate = self._snap(positions, amounts, self.free, None if shores is None else (pieces, shores[1]))
        else:
            fate = self._uncover(cells, amounts) if choice == "bridge" else "dropped"
        under = f"{amount(amounts.sum())} in {counted(len(np.unique(cells)), 'cell')}"
        self.notes.append(f"Demand under obstacles: {under}, {fate} (--under-obstacles snap, bridge or drop).")

    def treat_islands(self, choice: str) -> None:
        """An island is any inhabited piece of land but the one with the most demand."""
        pieces = ndimage.label(self.free)[0].ravel()
        totals = np.bincount(pieces, self.demand)
        cells = np.flatnonzero((self.demand > 0) & (pieces != totals.argmax()))
        if not len(cells):
            return
        amounts, islands = self.demand[cells], len(np.unique(pieces[cells]))
        fate = "dropped"
        if choice == "keep":
            fate = "kept apart, so each needs an exchange of its own and the case has no trunks"
        elif choice == "bridge":
            before = self.free
            self.free, made = bridged(before, self.demand.reshape(before.shape) > 0)
            fate = f"joined by {counted(made, 'crossing')} over {counted((self.free & ~before).sum(), 'obstacle cell')}"
        else:
            self.demand[cells] = 0
        if choice == "snap":
            mainland = (pieces == totals.argmax()).reshape(self.frame.shape)
            fate = self._snap(self.frame.centres(cells), amounts, mainland, None)
        self.notes.append(
            f"Islands: the grid has demand on {islands + 1:,} separate pieces of land. Besides the main one, "
            f"{counted(islands, 'island')} with {amount(amounts.sum())}: {fate} (--islands keep, bridge, snap or drop)."
        )

    def _snap(self, positions: Floats, amounts: Floats, land: Bools, pieces: tuple[Ints, Ints] | None) -> str:
        """From where demand really lies, not its cell's centre: that keeps it on its own bank of a river."""
        shore = np.flatnonzero(land & ~ndimage.binary_erosion(land))
        targets, points = self.frame.centres(shore) * self.frame.cell_m, positions * self.frame.cell_m
        nearest = KDTree(targets).query(points)[1]
        if pieces is not None:
            own, of_shore = pieces[0], pieces[1].ravel()[shore]
            astray = (of_shore[nearest] != own) & np.isin(own, of_shore)
            tree = KDTree(np.column_stack([targets, of_shore * APART_M]))
            nearest[astray] = tree.query(np.column_stack([points, own * APART_M])[astray])[1]
        np.add.at(self.demand, shore[nearest], amounts)
        return f"moved to the nearest land, at most {np.hypot(*(targets[nearest] - points).T).max():,.0f} m away"

    def _uncover(self, cells: Ints, amounts: Floats) -> str:
        before, opened = self.free, self.free.copy()
        opened.ravel()[cells] = True
        self.free = bridged(opened, opened, nearest_label(ndimage.label(before)[0]))[0]
        np.add.at(self.demand, cells, amounts)
        return f"left in place, by freeing {counted((self.free & ~before).sum(), 'obstacle cell')}"
