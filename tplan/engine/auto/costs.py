"""The model's cost rules as compiled code needs them. The search and the bound share these, and tests hold each to its
original in `tplan.model`.

Equipment is priced by stage: a load between MIN_LOAD and MAX_LOAD costs UNIT for each subscriber, and HOLDING more
for each beyond INSTALLED. That is exact while the load rises and falls with the total demand.
"""

from tplan.jit import inlined
from tplan.model import Floats, Ints
from tplan.model.prices import Tariff

# The first columns of terms[facility or column, stage]. PRICE is what the exchange asks for each subscriber.
MIN_LOAD, MAX_LOAD, INSTALLED, UNIT, HOLDING, PRICE = range(6)
LOAD_TERMS = 6


@inlined
def cable_step(tariff: Tariff, km: float) -> int:
    step = 0
    while km > tariff.step_km[step]:
        step += 1
    return step


@inlined
def added_cost(needed: float, installed: float, price: float) -> float:
    """Plant is bought when needed and kept."""
    return (needed - installed) * price if needed > installed else 0.0


@inlined
def set_load_prices(terms: Floats, number: int, line: Floats, peak: Ints, opens: int) -> None:
    """Set HOLDING as `Instance.load_prices` gives it."""
    for stage in range(len(line)):
        terms[number, stage, HOLDING] = 0
    for stage in range(opens, len(line)):
        terms[number, peak[stage], HOLDING] += line[stage] - (line[stage + 1] if stage + 1 < len(line) else 0.0)


@inlined
def load_cost(terms: Floats, number: int, stage: int, load: float) -> float:
    held = added_cost(load, terms[number, stage, INSTALLED], terms[number, stage, HOLDING])
    return load * terms[number, stage, UNIT] + held


@inlined
def profit(terms: Floats, number: int, stage: int, price: float) -> float:
    """The most that price * load - load_cost can be within the limits: the cost's convex conjugate."""
    margin, installed = price - terms[number, stage, UNIT], terms[number, stage, INSTALLED]
    most = terms[number, stage, MAX_LOAD]
    when_full = margin * most - terms[number, stage, HOLDING] * (most - installed)
    return max(margin * terms[number, stage, MIN_LOAD], margin * installed, when_full)
