"""A first bound, from counting alone: every subscriber needs a line, and room in an exchange."""

import numpy as np

from tplan.engine.auto.bound.tables import holding_prices
from tplan.engine.auto.problem import Problem


def counting_bound(problem: Problem) -> float:
    prices = [problem.prices(number, kind.exchange.area) for number, kind in enumerate(problem.kinds)]
    opening, line = (np.array([pair[part].min(axis=0) for pair in prices]) for part in (0, 1))
    # A stage's new lines are bought by some exchange, at no less than the lowest price of any so far.
    hold = holding_prices(problem, line.min(axis=0)[None], np.zeros(1, np.int64))[0]
    equipment = hold @ np.maximum(problem.totals - problem.counts @ problem.installed, 0)

    by_then, required = np.minimum.accumulate(opening, axis=1), problem.required
    construction = 0.0
    for demand, high, price in zip(problem.totals, problem.high.T, by_then.T, strict=True):
        offered = np.flatnonzero(~required & np.isfinite(price) & (high > 0))
        order = offered[np.argsort(price[offered] / high[offered])]
        lacking = max(demand - problem.counts[required] @ high[required], 0)
        room = np.diff(np.minimum((problem.counts * high)[order].cumsum(), lacking), prepend=0)
        construction = max(construction, room @ (price[order] / high[order]))
    compulsory = problem.counts[required] @ by_then[required, -1]
    return float(equipment + construction + compulsory) * (1 - 1e-12)
