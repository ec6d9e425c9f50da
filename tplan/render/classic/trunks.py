"""The matrices from exchange to exchange."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tplan.model import Ints
from tplan.model.prices import termination_costs
from tplan.render.classic.layout import COLUMNS, Page, PrintJob
from tplan.render.trunk_sheets import open_positions

Layer = tuple[NDArray[Any], Callable[[Any], str]]


def termination_pages(job: PrintJob, stage: int) -> Iterator[Page]:
    case, standing = job.plan.case, job.plan.design.is_open(stage)
    if case.traffic is None:
        return
    price = termination_costs(case.traffic, [case.exchanges[number].name for number in standing])[stage]
    np.fill_diagonal(price, 0)
    title = job.staged("TERMINATION COSTS BETWEEN PAIRS OF EXCHANGES", stage, inside=True)
    yield from _matrix(job, title, standing, [(price, job.say.price)])


def traffic_pages(job: PrintJob, stage: int) -> Iterator[Page]:
    if (routes := job.plan.routes) is not None:
        standing = open_positions(job.plan, routes, stage)
        among = np.ix_(standing, standing)
        layers: list[Layer] = [(routes.erlangs[stage][among], "{:.3f}".format), (routes.needed[stage][among], str)]
        title = job.staged("TRAFFIC/TRUNKS BETWEEN EXCHANGES", stage)
        yield from _matrix(job, title, routes.exchanges[standing], layers)


def pair_cost_pages(job: PrintJob, stage: int) -> Iterator[Page]:
    if (routes := job.plan.routes) is not None:
        standing = open_positions(job.plan, routes, stage)
        among = np.ix_(standing, standing)
        cable, termination = routes.cable_cost[stage][among], routes.termination_cost[stage][among]
        layers: list[Layer] = [(cost, job.say.money) for cost in (cable, termination, cable + termination)]
        title = job.staged("DISCOUNTED COSTS PER PAIR OF EXCHANGES (TRUNK/TERMINATION/TOTAL)", stage)
        yield from _matrix(job, title, routes.exchanges[standing], layers)


def _matrix(job: PrintJob, title: str, exchanges: Ints, layers: list[Layer]) -> Iterator[Page]:
    """Each layer is one line of a route's entry."""
    if not len(exchanges):
        return
    names = [job.names[number] for number in exchanges]
    written = [_written(*layer) for layer in layers]
    margin = max(4, *map(len, names))
    width = 3 + max(*map(len, names), *(len(text) for texts, _ in written for text in texts))
    entries = [np.array([text.rjust(width) for text in texts], object)[index] for texts, index in written]
    across = max(1, (COLUMNS - margin) // width)
    for left in range(0, len(names), across):
        band = slice(left, left + across)
        targets = "".join(name.rjust(width) for name in names[band])
        lines = [job.say("TO").rjust(margin + width), job.say("FROM").ljust(margin) + targets]
        lines.append("-" * len(lines[-1]))
        for name, *rows in zip(names, *(layer[:, band].tolist() for layer in entries), strict=True):
            lines += [("" if number else name).ljust(margin) + "".join(row) for number, row in enumerate(rows)]
            lines += [""] * (len(layers) > 1)
        yield Page(f"{title} - {job.say('CONTINUED')}" if left else title, lines)


def _written(values: NDArray[Any], write: Callable[[Any], str]) -> tuple[list[str], Ints]:
    """Each distinct value as text, and where it goes: hundreds of exchanges make millions of entries, many alike."""
    distinct, index = np.unique(values, return_inverse=True)
    return [write(value) for value in distinct.tolist()], index.reshape(values.shape)
