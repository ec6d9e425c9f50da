"""Successors (thesis, III.4): the inhabited cells in direct line of a cell, with no other on any direct way there."""

from collections.abc import Iterator

from tplan.model.arrays import Bools

OBSTACLE, EMPTY, INHABITED = 0, 1, 2


class Successors:
    def __init__(self, free: Bools, spacing_m: tuple[float, float], inhabited: Bools, within_m: float) -> None:
        self._kind = (free * (1 + inhabited.reshape(free.shape))).tolist()
        self._shape, self._spacing_m, self._within_m = free.shape, spacing_m, within_m

    def of(self, cell: int) -> set[int]:
        row, col = divmod(cell, self._shape[1])
        return {found for south in (1, -1) for east in (1, -1) for found in self._quadrant(row, col, south, east)}

    def _quadrant(self, row: int, col: int, south: int, east: int) -> Iterator[int]:
        """Sweep outwards a diagonal at a time, noting for each cell whether every direct way there is empty."""
        (rows, cols), (height_m, width_m), kind = self._shape, self._spacing_m, self._kind
        clear, steps = {0: True}, 0  # keyed by the rows travelled
        while any(clear.values()):
            before, clear, steps = clear, {}, steps + 1
            for down in {*before, *(travelled + 1 for travelled in before)}:
                across = steps - down
                r, c = row + south * down, col + east * across
                if not (0 <= r < rows and 0 <= c < cols) or kind[r][c] == OBSTACLE:
                    continue
                if down * height_m + across * width_m > self._within_m:
                    continue
                unhidden = before.get(down, True) and before.get(down - 1, True)
                if unhidden and kind[r][c] == INHABITED:
                    yield r * cols + c
                clear[down] = unhidden and kind[r][c] == EMPTY
