"""Erlang's loss formula B, by its exact recursion."""

import numpy as np
from numpy.typing import ArrayLike

from tplan.model.arrays import Ints


def erlang_b(trunks: int, erlangs: float) -> float:
    """The share of calls lost."""
    loss = 1.0
    for count in range(1, trunks + 1):
        loss = erlangs * loss / (count + erlangs * loss)
    return loss


def trunks_needed(erlangs: ArrayLike, grade: float) -> Ints:
    """For each load, the fewest trunks whose loss is at most the grade of service."""
    loads = np.asarray(erlangs, float)
    needed = np.zeros(loads.size, np.int64)
    pending = np.flatnonzero(loads > 0)
    load = loads.ravel()[pending]
    # No fewer trunks than the carried traffic are enough. The recursion forgets its starting value to
    # the last bit within the run-up, so huge loads need not count up from nothing.
    run_up = np.minimum(50 / grade, 12 * np.sqrt(load) + 50)
    count = np.floor(np.maximum(0, load * (1 - grade) - run_up))
    loss = 1 - count / load
    while len(pending):
        count += 1
        loss = load * loss / (count + load * loss)
        short = loss > grade
        if not short.all():
            needed[pending[~short]] = count[~short]
            pending, load, count, loss = pending[short], load[short], count[short], loss[short]
    return needed.reshape(loads.shape)


def greatest_load(trunks: int, grade: float) -> float:
    """The most erlangs that so many trunks carry at the grade of service."""
    from scipy.optimize import brentq

    return brentq(lambda erlangs: erlang_b(trunks, erlangs) - grade, 0, trunks / (1 - grade), xtol=1e-300, rtol=1e-14)
