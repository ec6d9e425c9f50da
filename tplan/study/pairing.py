"""Which exchange of one plan is which of another. A pool's members are alike, so their names say nothing."""

import numpy as np

from tplan.model import Floats, Homing, Plan


def pair_exchanges(first: Plan, other: Plan, homing: Homing) -> list[tuple[int | None, int | None]]:
    """The built exchanges of two plans, in pairs; None stands for no counterpart.

    `homing` is the other plan's, on the first's places.
    """
    from scipy.optimize import linear_sum_assignment

    shared = _shared_subscribers(first, other, homing)
    ours, theirs = _built_by_entry(first), _built_by_entry(other)
    pairs: list[tuple[int | None, int | None]] = []
    for entry in ours | theirs:
        mine, yours = ours.get(entry, []), theirs.get(entry, [])
        likeness = shared[np.ix_(mine, yours)]
        # One that stands in the same place is the same, whoever it serves; the date only breaks ties.
        ahead = likeness.sum() + 2
        for row, column in np.ndindex(likeness.shape):
            before, after = first.exchanges[mine[row]], other.exchanges[yours[column]]
            if before.at == after.at:
                likeness[row, column] += ahead + (before.opens == after.opens)
        matched = zip(*linear_sum_assignment(likeness, maximize=True), strict=True)
        partner = {mine[row]: yours[col] for row, col in matched if likeness[row, col] > 0 or likeness.size == 1}
        pairs += [(number, partner.get(number)) for number in mine]
        pairs += [(None, number) for number in yours if number not in partner.values()]
    return pairs


def _built_by_entry(plan: Plan) -> dict[str, list[int]]:
    built: dict[str, list[int]] = {}
    for number in plan.design.built.tolist():
        built.setdefault(plan.case.exchanges[number].entry, []).append(number)
    return built


def _shared_subscribers(first: Plan, other: Plan, theirs: Homing) -> Floats:
    """[first's exchange, other's exchange]: how much their service areas overlap."""
    from scipy.sparse import csr_array

    def served(plan: Plan, homing: Homing) -> csr_array:
        weights = np.sqrt(homing.subscribers.sum(axis=0))
        return csr_array((weights, (homing.exchange, homing.place)), (len(plan.exchanges), first.case.geometry.size))

    return (served(first, first.design.homing) @ served(other, theirs).T).toarray()
