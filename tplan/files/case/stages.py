"""[stages]"""

from itertools import pairwise

import numpy as np

from tplan.files.case.reading import Reading
from tplan.files.limits import STAGES
from tplan.files.schema import CaseFile
from tplan.model import Floats
from tplan.wording import shown


def read_years(reading: Reading, case: CaseFile) -> tuple[int, ...]:
    years, key = case.stages.years, ("stages", "years")
    reading.limit(key, STAGES, len(years))
    if any(later <= earlier for earlier, later in pairwise(years)):
        reading.report(key, f"{shown(years)} does not rise", "List each year once, earliest first.")
    return tuple(years)


def read_discount(reading: Reading, case: CaseFile) -> Floats:
    stages = case.stages
    if stages.discount_factors is not None:
        reading.one_of(("stages",), stages, "discount_rate", "discount_factors")
        reading.one_a_stage(("stages", "discount_factors"), stages.discount_factors)
        return np.array(stages.discount_factors, float)
    rate = stages.discount_rate or 0.0
    if rate >= 1:
        advice = f"{rate:g} is {rate:.0%} a year. For {rate:g}%, write {rate / 100:g}."
        reading.notice(("stages", "discount_rate"), advice)
    return np.array([(1 + rate) ** min(0, reading.years[0] - year) for year in reading.years], float)


def read_budget(reading: Reading, case: CaseFile) -> Floats | None:
    return None if case.stages.budget is None else reading.staged(("stages", "budget"), case.stages.budget)


def stage_of(reading: Reading, key: tuple[str | int, ...], year: int) -> int:
    if year not in reading.years:
        reading.refuse(key, f"{year} is not the year of a stage", f"Write one of {shown(list(reading.years), 200)}.")
    return reading.years.index(year)
