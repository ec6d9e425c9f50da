"""The arrays that the compiled search works on.

A *slot* holds one built exchange. A *path* gives a cohort's slot in each stage, and a cohort may share
its subscribers among a few paths.
"""

from typing import Any, NamedTuple

import numpy as np

from tplan.engine.auto.network.arcs import Arcs
from tplan.model.arrays import Bools, Floats, Ints

NOBODY = 0  # the slot of subscribers who are away, or left unserved at a penalty
EMPTY = -1  # the option of an unused slot
CLOSED = 1e30  # the price of a slot before it opens
MOST_PATHS = 4
MOST_CHANGES = 6

# Slots.terms[slot, stage]. A load between LOW and HIGH costs BASE each, plus HOLD each beyond FREE.
# TRUNK is the part of BASE that stands for trunks. The rest are the price and its spring: see slots.py.
LOAD, LOW, HIGH, FREE, BASE, HOLD, TRUNK, PRICE, CENTRE, STIFFNESS, SOFTEST, MISFIT = range(12)
TERMS = 12

TOTALS = np.dtype(
    [
        ("dual", float),  # a lower estimate of the cost, at the quoted prices
        ("pairs", float),  # the cost of the paths in use
        ("work", float),  # roughly nanoseconds, but the same on every machine
        ("price_scale", float),
        ("penalty", float),
        ("tolerance", float),  # how far a price may drift before its rows are looked at again
        ("stiffness", float),
        ("sweeps", np.int64),
        ("trial", np.int64),  # stamps what a trial has touched
        ("round", np.int64),  # stamps the rows queued
        ("queued", np.int64),
        ("touched", np.int64),
        ("contested", np.int64),
        ("live", np.int64),
        ("slots", np.int64),  # one past the highest slot used
    ],
    align=True,
)


class Choices(NamedTuple):
    """Each row's best homing at the quoted prices, for a subscriber who takes a new pair in a given stage."""

    value: Floats  # [row, stage + 1]
    slot: Ints  # [row, stage]
    until: Ints  # [row, stage]: when they would take another
    used: Ints  # [row]: a bit (slot mod 64) for every slot in these choices or in the row's paths


class Paths(NamedTuple):
    size: Ints  # [row, stage born]
    slots: Ints  # [row, stage born, path, stage]
    cost: Floats  # [row, stage born, path], of its pairs
    amount: Floats  # [row, stage born, path]


class Slots(NamedTuple):
    option: Ints
    opens: Ints
    fixed: Floats
    terms: Floats  # [slot, stage, term]
    quoted: Floats  # [slot, stage]: the prices that Choices were worked out at


class Near(NamedTuple):
    """The slots that each row has an arc to."""

    size: Ints
    slot: Ints  # [row, position]
    arc: Ints


class Catalogue(NamedTuple):
    kind: Ints  # [option]
    site: Ints
    opening: Floats  # [option, stage]
    line: Floats
    low: Floats  # [kind, stage]
    high: Floats
    installed: Floats  # [kind]
    peak: Ints  # [opening stage, stage]
    discount: Floats
    typical_load: float


class Agenda(NamedTuple):
    """What the current trial has touched or has yet to look at."""

    queue: Ints
    queued_in: Ints  # [row], a round
    touched: Ints
    touched_in: Ints  # [row], a trial
    extended_in: Ints  # [row], a trial
    contested: Ints  # cohorts, as row * stages + stage
    contested_in: Ints
    live: Ints
    live_in: Ints  # [slot], a trial
    changed_in: Ints  # [slot], a trial


class Scratch(NamedTuple):
    stay: Floats
    until: Ints
    value: Floats


class State(NamedTuple):
    totals: Any  # one TOTALS record
    born: Floats
    present: Bools
    arcs: Arcs
    catalogue: Catalogue
    near: Near
    choices: Choices
    paths: Paths
    slots: Slots
    agenda: Agenda
    scratch: Scratch
    # As they were before the trial. The first two have no rows where nothing is ever undone.
    old_choices: Choices
    old_paths: Paths
    old_slots: Slots
