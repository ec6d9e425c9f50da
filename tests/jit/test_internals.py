from typing import NamedTuple

import numba
import numpy as np
import pytest

from tplan.jit.internals import Struct


class Inner(NamedTuple):
    table: np.ndarray
    factor: float


class Outer(NamedTuple):
    offset: int
    inner: Inner
    out: np.ndarray


@pytest.mark.parametrize("arrange", [np.ascontiguousarray, np.asfortranarray])
def test_a_struct_is_read_and_written_in_place(arrange):
    @numba.njit
    def fill(outer):
        for row in range(len(outer.out)):
            outer.out[row] = outer.inner.table[row, 1] * outer.inner.factor + outer.offset

    outer = Outer(-7, Inner(arrange(np.arange(6, dtype=np.int16).reshape(3, 2)), 0.5), np.zeros(3))
    fill(Struct(outer))
    assert outer.out.tolist() == [-6.5, -5.5, -4.5]
