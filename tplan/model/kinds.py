"""Interchangeable exchanges, with their limits in whole subscribers."""

from dataclasses import dataclass

import numpy as np

from tplan.model.arrays import Bools, Ints
from tplan.model.case import Case, Exchange


@dataclass(frozen=True, eq=False)
class Kind:
    """One exchange, or the identical members of a pool. The arrays run over stages and hold for each member."""

    exchange: Exchange
    members: tuple[int, ...]
    least: Ints
    most: Ints  # never above the stage's demand
    offered: Bools
    compulsory: Bools

    @property
    def name(self) -> str:
        """As the case file has it."""
        return self.exchange.entry

    @property
    def count(self) -> int:
        return len(self.members)

    @property
    def may_be_open(self) -> Bools:
        """An exchange never closes, so limits that cannot be met in one stage rule out those before it too."""
        return self.offered & np.logical_and.accumulate((self.least <= self.most)[::-1])[::-1]

    @property
    def required(self) -> bool:
        return self.exchange.opens_by is not None

    @property
    def may_open(self) -> Bools:
        """The stages in which it may first be open."""
        return self.may_be_open & ~np.append(False, self.compulsory[:-1])


def kinds_of(case: Case) -> list[Kind]:
    singled_out = {name for route in case.traffic.route_termination_costs for name in route} if case.traffic else ()
    alike: dict[object, list[int]] = {}
    for number, exchange in enumerate(case.exchanges):
        pooled = exchange.pool is not None and exchange.name not in singled_out
        # Keeping some of a plan's decisions can leave members of one pool with different dates.
        key = (exchange.pool, exchange.offered_from, exchange.opens_by) if pooled else number
        alike.setdefault(key, []).append(number)
    totals = case.demand.sum(axis=1)
    return [_kind(case.exchanges[members[0]], tuple(members), totals) for members in alike.values()]


def _kind(exchange: Exchange, members: tuple[int, ...], totals: Ints) -> Kind:
    stages = np.arange(len(totals))
    return Kind(
        exchange,
        members,
        least=np.ceil(np.minimum(exchange.min_load, 2.0**53)).astype(np.int64),
        most=np.minimum(exchange.max_load, totals).astype(np.int64),
        offered=stages >= exchange.offered_from,
        compulsory=stages >= (len(totals) if exchange.opens_by is None else exchange.opens_by),
    )
