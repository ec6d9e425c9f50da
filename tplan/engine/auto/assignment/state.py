"""The arrays that the compiled assignment works on.

A *facility* is a numbered position for one built exchange. A *path* gives a cohort's facility in each stage, and a
cohort may share its subscribers among a few paths.
"""

from typing import Any, NamedTuple

import numpy as np

from tplan.engine.auto.arcs import Arcs
from tplan.engine.auto.cohorts import WholeRows
from tplan.engine.auto.costs import LOAD_TERMS
from tplan.model import Bools, Floats, Ints

UNSERVED = 0  # the facility of subscribers who are away, or left out
EMPTY = -1  # the candidate of an unused facility
CLOSED = 1e300  # the price of a facility before it opens

# Facilities.terms, after those of `costs`. TRUNK is the part of UNIT that stands for trunks; for the rest, see
# `facilities`.
LOAD, TRUNK, MULTIPLIER, WEIGHT, LEAST_WEIGHT, VIOLATION, TERMS = range(LOAD_TERMS, LOAD_TERMS + 7)

# State.left_out, by stage. A subscriber costs NEVER_SERVED, or DROPPED once a line is bought for them. A whole place's
# growth is left out if its pair would cost over GROWTH_LIMIT, which saves its LINE too.
NEVER_SERVED, DROPPED, GROWTH_LIMIT, LINE = range(4)

TOTALS = np.dtype(
    [
        ("dual", float),  # the dual function at the quoted prices: no more than the cost
        ("pairs", float),  # the cost of the paths in use
        ("work", float),  # see `params`
        ("typical_price", float),
        ("penalty", float),
        ("tolerance", float),  # how far a price may drift before its rows are looked at again
        ("sweeps", np.int64),
        ("move_number", np.int64),  # stamps what a move has touched
        ("round", np.int64),  # stamps the rows queued
        ("queued", np.int64),
        ("touched", np.int64),
        ("split", np.int64),
        ("saved", np.int64),
        ("facilities", np.int64),  # one past the highest facility used
    ],
    align=True,
)


class Choices(NamedTuple):
    """Each row's best homing at the quoted prices, for a subscriber who takes a new pair in a given stage."""

    value: Floats  # [row, stage + 1]
    facility: Ints  # [row, stage]
    until: Ints  # [row, stage]: when they would take another
    used: Ints  # [row]: a bit (facility mod 64) for every facility in these choices or in the row's paths


class Paths(NamedTuple):
    size: Ints  # [row, stage born]
    facilities: Ints  # [row, stage born, path, stage]
    cost: Floats  # [row, stage born, path], of its pairs
    amount: Floats  # [row, stage born, path]


class Facilities(NamedTuple):
    candidate: Ints
    opens: Ints
    fixed: Floats
    terms: Floats  # [facility, stage, term]
    quoted: Floats  # [facility, stage]: the prices that Choices were worked out at


class Near(NamedTuple):
    """The facilities that each row has an arc to."""

    size: Ints
    facility: Ints  # [row, position]
    arc: Ints


class CandidateTerms(NamedTuple):
    kind: Ints  # [candidate]
    site: Ints
    opening: Floats  # [candidate, stage]
    line: Floats
    min_load: Floats  # [kind, stage]
    max_load: Floats
    installed: Floats  # [kind]
    peak: Ints  # [opening stage, stage]
    discount: Floats
    typical_load: float


class Journal(NamedTuple):
    """What the current move has touched or has yet to look at."""

    queue: Ints
    queued_in: Ints  # [row], a round
    touched: Ints
    touched_in: Ints  # [row], a move's number
    extended_in: Ints  # [row], a move's number
    split: Ints  # cohorts with several paths, as row * stages + stage
    split_in: Ints
    saved: Ints  # facilities
    saved_in: Ints  # [facility], a move's number
    changed_in: Ints  # [facility], a move's number


class Scratch(NamedTuple):
    stay: Floats
    until: Ints
    value: Floats


class State(NamedTuple):
    totals: Any  # one TOTALS record
    born: Floats
    present: Bools
    whole: WholeRows  # with no rows where places may be split
    left_out: Floats
    arcs: Arcs
    terms_of: CandidateTerms
    near: Near
    choices: Choices
    paths: Paths
    facilities: Facilities
    journal: Journal
    scratch: Scratch
    # As they were before the move. The first two have no rows where nothing is ever undone.
    old_choices: Choices
    old_paths: Paths
    old_facilities: Facilities
