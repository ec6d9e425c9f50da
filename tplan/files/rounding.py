"""Whole subscribers from fractional demand."""

import math

import numpy as np
from numpy.typing import ArrayLike

from tplan.model import Bools, Floats, Ints

_DECIMALS = 9  # past these, a fraction is the noise of multiplying floats


def is_whole(values: Floats) -> bool:
    return bool((np.abs(values - np.rint(values)) < 10.0**-_DECIMALS).all())


def round_conserving(values: ArrayLike) -> Ints:
    """Round [stage, place] (or one stage's [place]) so that each stage's total is its rounded true total.

    The largest remainders go up, except as needed to keep a place's rising demand from falling.
    """
    exact = np.atleast_2d(np.asarray(values, float))
    whole = np.floor(exact + 10.0**-_DECIMALS).astype(np.int64)
    places = np.flatnonzero((exact > whole).any(axis=0))
    floors = whole[:, places]
    remainders = exact[:, places] - floors
    quotas = [math.floor(round(math.fsum(stage), 6) + 0.5) for stage in remainders]
    whole[:, places] += _rounded_up(np.round(remainders, 12), floors, quotas)
    return whole.reshape(np.shape(values))


def _rounded_up(remainders: Floats, floors: Ints, quotas: list[int]) -> Bools:
    # While demand rises within one whole number, rounding up binds a place to round up again.
    binds = (floors[1:] == floors[:-1]) & (remainders[1:] >= remainders[:-1])
    bound_until = np.full(floors.shape, len(floors) - 1, np.int16)
    for stage in reversed(range(len(binds))):
        bound_until[stage] = np.where(binds[stage], bound_until[stage + 1], stage)

    up = np.zeros(floors.shape, bool)
    for stage, quota in enumerate(quotas):
        order = np.argsort(-remainders[stage], kind="stable")[: np.count_nonzero(remainders[stage] > 0)]
        bound = (up[stage - 1] & binds[stage - 1])[order] if stage else np.zeros(len(order), bool)
        order = np.concatenate([order[bound], order[~bound]])
        fits = np.ones(len(order), bool)
        for later in range(len(quotas) - 1, stage, -1):
            fits[np.flatnonzero(fits & (bound_until[stage, order] >= later))[quotas[later] :]] = False
        fits[: bound.sum()] = True
        up[stage, np.concatenate([order[fits], order[~fits]])[:quota]] = True
    return up
