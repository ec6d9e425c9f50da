"""Demand as the bound prices it, where existing pairs serve some of it.

Whoever serves a place, all its subscribers beyond its existing pairs need new pairs. They have a multiplier of their
own, the *upper* one, and the rest have the *lower*. Each column earns the upper one on at most that many subscribers,
so a fraction of an exchange cannot take all the newcomers. This holds only while the lower is no more than the upper.

An array of multipliers has the upper ones first, and then the lower if the case has any existing pairs.
"""

import numpy as np

from tplan.engine.auto.cohorts import Cohorts, layers
from tplan.engine.auto.instance import Instance
from tplan.model import Case, Floats, Ints


def demand_by_tier(instance: Instance) -> Floats:
    """[tier, inhabited place, stage]: the subscribers under each multiplier."""
    demand, pairs = instance.case.demand[:, instance.case.inhabited].T, instance.existing_pairs[:, None]
    return np.array([np.maximum(demand - pairs, 0), np.minimum(demand, pairs)][: 1 + bool(pairs.any())], float)


def bound_cohorts(instance: Instance) -> Cohorts:
    """Rows for the existing pairs of each exchange, which only it may serve; and then rows for anyone's new pairs."""
    case, exchanges = instance.case, [kind.exchange for kind in instance.kinds]
    paired = np.concatenate([exchange.paired_places for exchange in exchanges])
    owner = np.repeat(np.arange(len(exchanges)), [len(exchange.pairs) for exchange in exchanges])
    own = np.minimum(case.demand.T[paired], np.concatenate([exchange.pairs for exchange in exchanges])[:, None])
    demand = case.demand.T[case.inhabited]
    beyond = np.maximum(demand - instance.existing_pairs[:, None], 0)
    part, born, present, is_lower = layers(np.concatenate([own, demand]), np.concatenate([0 * own, beyond]))
    place, rows = np.concatenate([paired, case.inhabited])[part], np.flatnonzero(part < len(paired))
    return Cohorts(born, present, np.arange(len(part)), place, np.ones(born.shape), rows, owner[part[rows]], is_lower)


def multiplier_index(case: Case, cohorts: Cohorts, group: Ints) -> Ints:
    """[row, stage]: which multiplier pays for it, when the inhabited places share them in these groups."""
    assert cohorts.is_lower is not None
    return group[np.searchsorted(case.inhabited, cohorts.places), None] + cohorts.is_lower * (group.max() + 1)


def in_order(multipliers: Floats, need: Floats) -> Floats:
    """Puts a lower multiplier that is above its upper one, and that too, at their mean. `need` is by tier."""
    if len(need) == 1:
        return multipliers
    (upper, lower), weight = multipliers.reshape(need.shape), need.sum(axis=0)
    mean = np.divide(upper * need[0] + lower * need[1], weight, out=upper.copy(), where=weight > 0)
    is_tied = (lower > upper) | (need[0] == 0)
    return np.where(is_tied, mean, [upper, lower]).reshape(multipliers.shape)
