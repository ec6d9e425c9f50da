import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from tests.support.sketch import sketched
from tplan.files.rounding import round_conserving


@given(arrays(int, array_shapes(min_dims=2, max_dims=2, max_side=8), elements=st.integers(0, 400)))
def test_totals_hold_and_no_cell_moves_by_one(hundredths):
    rounded = round_conserving(hundredths / 100)
    assert rounded.sum(axis=1).tolist() == ((hundredths.sum(axis=1) + 50) // 100).tolist()
    assert np.abs(rounded * 100 - hundredths).max() < 100


def test_the_largest_remainders_go_up():
    assert round_conserving([0.3, 1.6, 0.4, 2.7]).tolist() == [0, 2, 0, 3]


def test_rising_demand_does_not_fall():
    assert round_conserving([[0.5, 0.4], [0.55, 0.7]]).tolist() == [[1, 0], [1, 0]]


def test_demand_that_rises_everywhere_seldom_has_to_fall():
    for seed in range(30):
        exact = np.random.default_rng(seed).uniform(0, 0.6, (4, 50)).cumsum(axis=0)
        assert (np.diff(round_conserving(exact), axis=0) >= 0).all()


def test_a_case_says_that_it_was_rounded():
    case = sketched("000", [[1, 1, 0.4], [1, 2, 0.4], [1, 3, 1.2]], {"at": 1})
    assert case.demand.tolist() == [[1, 0, 1]]
    assert "keeping the totals: 2 in 2030" in case.notices[0]
