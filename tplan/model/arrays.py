"""Array types, and the freezing that keeps cases and plans immutable."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]


class ReadOnlyArrays:
    """Makes a frozen dataclass's arrays read-only too, also after unpickling."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __getstate__(self) -> dict[str, Any]:
        """A copy, as another thread may fill a cached property while this one pickles."""
        return vars(self).copy()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        ReadOnlyArrays.__post_init__(self)


def no_ints() -> Ints:
    return np.zeros(0, np.int64)


def starts(sizes: ArrayLike) -> Ints:
    """[run + 1]: where each of several runs of these sizes begins, when they lie end to end."""
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)


def runs(sizes: Ints) -> tuple[Ints, Ints]:
    """For each item of several runs that lie end to end: its run, and its position in it."""
    run = np.repeat(np.arange(len(sizes)), sizes)
    return run, np.arange(len(run)) - starts(sizes)[run]


def all_but_last(start: Ints) -> Ints:
    """The items that have a next one in their run, given the `starts` of runs that are not empty."""
    return np.delete(np.arange(start[-1]), start[1:] - 1)


def sums_by(group: Ints, values: Floats) -> Floats:
    """[group, column]: the sums of the rows in each group."""
    return np.column_stack([np.bincount(group, column) for column in values.T])


def positions_in(ordered: Ints, values: Ints) -> tuple[Ints, Bools]:
    """Where each value is in a sorted array that is not empty, and whether it is there at all."""
    position = np.minimum(np.searchsorted(ordered, values), len(ordered) - 1)
    return position, ordered[position] == values


def increases(needed: NDArray[Any], installed: Any = 0) -> NDArray[Any]:
    """What is bought in each stage (axis 0) when plant is bought as needed and kept."""
    start = np.broadcast_to(installed, needed.shape[1:])[None]
    return np.diff(np.maximum.accumulate(np.concatenate([start, needed])), axis=0)
