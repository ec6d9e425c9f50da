import math

import pytest
from scipy.optimize import brentq
from scipy.special import gammaincc, gammaln

from tplan.engine.thesis.series import fractional_trunks
from tplan.model.erlang import trunks_needed


def continuous_inverse(erlangs, grade):
    """From 1/E(n, a) = exp(a) Γ(n + 1, a) / aⁿ."""

    def excess(n):
        return erlangs - n * math.log(erlangs) + gammaln(n + 1) + math.log(gammaincc(n + 1, erlangs) * grade)

    return brentq(excess, erlangs, 3 * erlangs)


@pytest.mark.parametrize("erlangs", [21.980, 35.094, 60.818, 15.690, 25.032])
def test_the_series_is_near_the_continuous_inverse_at_the_thesis_loads(erlangs):
    assert fractional_trunks(erlangs, 0.01) == pytest.approx(continuous_inverse(erlangs, 0.01), abs=0.2)


@pytest.mark.parametrize("erlangs", [0, 5, 10, 150, 10_000])
@pytest.mark.parametrize("grade", [0.001, 0.01, 0.05])
def test_the_series_stays_near_the_exact_count(erlangs, grade):
    assert fractional_trunks(erlangs, grade) == pytest.approx(int(trunks_needed(erlangs, grade)), abs=1.5)
