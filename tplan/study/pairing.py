"""Which exchange of one plan is which of another. A pool's members are alike, so their names say nothing."""

import numpy as np

from tplan.model.arrays import Floats
from tplan.model.case import Exchange
from tplan.model.design import Homing
from tplan.model.plan import Plan


def offer_of(exchange: Exchange) -> str:
    """The name of the entry in the case file."""
    return exchange.pool or exchange.name


def pair_exchanges(first: Plan, other: Plan, homing: Homing) -> list[tuple[int | None, int | None]]:
    """The built exchanges of two plans, in pairs; None stands for no counterpart.

    `homing` is the other plan's, on the first's places.
    """
    from scipy.optimize import linear_sum_assignment

    shared = _shared_subscribers(first, other, homing)
    ours, theirs = _built_by_offer(first), _built_by_offer(other)
    pairs: list[tuple[int | None, int | None]] = []
    for offer in ours | theirs:
        mine, yours = ours.get(offer, []), theirs.get(offer, [])
        likeness = shared[np.ix_(mine, yours)]
        # One that stands in the same place is the same, whoever it serves; the date only breaks ties.
        ahead = likeness.sum() + 2
        for row, column in np.ndindex(likeness.shape):
            before, after = first.exchanges[mine[row]], other.exchanges[yours[column]]
            if before.at == after.at:
                likeness[row, column] += ahead + (before.opens == after.opens)
        partner = {
            mine[row]: yours[column]
            for row, column in zip(*linear_sum_assignment(likeness, maximize=True), strict=True)
            if likeness[row, column] > 0 or likeness.size == 1
        }
        pairs += [(number, partner.get(number)) for number in mine]
        pairs += [(None, number) for number in yours if number not in partner.values()]
    return pairs


def _built_by_offer(plan: Plan) -> dict[str, list[int]]:
    built: dict[str, list[int]] = {}
    for number in plan.design.built.tolist():
        built.setdefault(offer_of(plan.case.exchanges[number]), []).append(number)
    return built


def _shared_subscribers(first: Plan, other: Plan, theirs: Homing) -> Floats:
    """[first's exchange, other's exchange]: how much their service areas overlap."""
    from scipy.sparse import csr_array

    a, b = (
        csr_array(
            (np.sqrt(homing.subscribers.sum(axis=0)), (homing.exchange, homing.place)),
            shape=(len(plan.exchanges), first.case.geometry.size),
        )
        for plan, homing in ((first, first.design.homing), (other, theirs))
    )
    return (a @ b.T).toarray()
