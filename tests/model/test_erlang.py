import csv
import math
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.reference import REFERENCE, needs_reference
from tplan.model.erlang import erlang_b, greatest_load, trunks_needed


def test_trunks_at_one_percent():
    assert trunks_needed([10, 150, 10_000, 0], 0.01).tolist() == [18, 170, 9970, 0]


def test_the_thesis_loads_need_one_trunk_more_than_it_printed():
    assert trunks_needed([21.980, 35.094, 60.818, 15.690, 25.032], 0.01).tolist() == [32, 47, 76, 25, 36]


@pytest.mark.parametrize(("trunks", "erlangs"), [(0, 3), (1, 1), (5, 2), (40, 30)])
def test_the_recursion_is_erlangs_formula(trunks, erlangs):
    terms = [Fraction(erlangs**count, math.factorial(count)) for count in range(trunks + 1)]
    assert erlang_b(trunks, erlangs) == pytest.approx(float(terms[-1] / sum(terms)), rel=1e-12)


@given(st.floats(1e-9, 5000), st.floats(1e-6, 0.9))
def test_the_count_is_the_fewest_that_meets_the_grade(erlangs, grade):
    count = int(trunks_needed(erlangs, grade))
    assert erlang_b(count, erlangs) <= grade < erlang_b(count - 1, erlangs)


@needs_reference
def test_greatest_loads_match_a_published_table_to_its_last_digit():
    with (REFERENCE / "data" / "erlang_b.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 1000
    for row in rows:
        printed = Decimal(row["offered_erlangs"])
        load = Decimal(greatest_load(int(row["channels"]), float(row["blocking"]))).quantize(printed)
        assert abs(load - printed) <= Decimal(1).scaleb(printed.as_tuple().exponent), row
