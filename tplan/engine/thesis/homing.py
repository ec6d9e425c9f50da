"""Step 4 (V.3): re-home group by group, last stage first, carrying each choice back to the stages before."""

from collections.abc import Callable

import numpy as np

from tplan.engine.thesis.scheme import Scheme
from tplan.model import Floats, Ints

MOST_PASSES = 20


def rehome(scheme: Scheme, stop: Callable[[], bool] = lambda: False) -> Scheme:
    """Pass over the groups until a homing comes round again, and return the cheapest that a pass gave."""
    seen, best = {scheme.state}, None
    for _ in range(MOST_PASSES):
        scheme = _pass(scheme)
        if best is None or scheme.cost < best.cost:
            best = scheme
        if scheme.state in seen or stop():
            break
        seen.add(scheme.state)
    return best or scheme


def _pass(scheme: Scheme) -> Scheme:
    connections, grouped, is_open = scheme.connections, scheme.connections.grouped, scheme.is_open
    subscribers, loads = scheme.subscribers.copy(), scheme.loads.copy()
    least, most = grouped.min_load * is_open, grouped.max_load * is_open
    for group, arcs in enumerate(connections.arcs_by_group):
        exchanges = connections.exchange[arcs]
        others = loads[:, exchanges] - subscribers[:, arcs]
        lacking = np.maximum(0, least[:, exchanges] - others)
        room = np.minimum(connections.room[:, arcs], most[:, exchanges] - others)
        choice = _Choice(grouped.groups.demand[:, group], lacking, room, connections.pairs[arcs])
        subscribers[:, arcs] = choice.make(connections.line_price[:, exchanges], connections.price[:, arcs])
        loads[:, exchanges] = others + subscribers[:, arcs]
    return Scheme(connections, scheme.opens, subscribers)


class _Choice:
    """One group's homing, by [stage][arc]. It starts from what the minimum loads need of the group (step 3)."""

    def __init__(self, demand: Ints, least: Ints, most: Ints, pairs: Ints) -> None:
        self.homed, self.most, self.pairs = least.tolist(), most.tolist(), pairs.tolist()
        self.left = (demand - least.sum(axis=1)).tolist()

    def make(self, line_price: Floats, pair_price: Floats) -> list[list[int]]:
        last = len(self.homed) - 1
        for stage in range(last, 0, -1):
            self._carry_back(stage)
        for stage in range(last, -1, -1):
            if self.left[stage]:
                self._fill(stage, line_price[stage].tolist(), pair_price[stage].tolist())
            if stage:
                self._carry_back(stage)
        return self.homed

    def _fill(self, stage: int, line_price: list[float], pair_price: list[float]) -> None:
        """Steps 10 to 12: the cheapest exchange with room first, where an existing pair costs nothing."""
        options = [(line_price[arc] + price, arc, self.most[stage][arc]) for arc, price in enumerate(pair_price)]
        options += [(line_price[arc], arc, pairs) for arc, pairs in enumerate(self.pairs) if pairs]
        for _, arc, up_to in sorted(options):
            self._raise(stage, arc, up_to)

    def _carry_back(self, stage: int) -> None:
        """Steps 5 to 8 and 13 to 16: those on existing pairs, then the smallest share first."""
        shares = sorted((count, arc) for arc, count in enumerate(self.homed[stage]) if count)
        for count, arc in shares:
            self._raise(stage - 1, arc, min(count, self.pairs[arc]))
        for count, arc in shares:
            self._raise(stage - 1, arc, count)

    def _raise(self, stage: int, arc: int, up_to: int) -> None:
        more = min(min(up_to, self.most[stage][arc]) - self.homed[stage][arc], self.left[stage])
        if more > 0:
            self.homed[stage][arc] += more
            self.left[stage] -= more
