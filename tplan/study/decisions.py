"""First-stage decisions: what must be committed to before the forecast can be seen to be wrong."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from tplan.errors import Infeasible
from tplan.model import UNBUILT, Case, Design, Homing
from tplan.model.geometry import Label, label_text
from tplan.study.runs import StudyRun

# Each exchange built in the first stage: its name or its pool's, and its site. Sorted, so equal decisions are equal.
Decision: TypeAlias = tuple[tuple[str, Label], ...]


def decision_of(run: StudyRun) -> Decision:
    return tuple(sorted((opening.offer, opening.at) for opening in run.outcome.openings if opening.first_stage))


def distinct_decisions(runs: Sequence[StudyRun]) -> dict[Decision, list[int]]:
    """Each decision with the runs that took it."""
    takers: dict[Decision, list[int]] = {}
    for run in runs:
        if run.total is not None:
            takers.setdefault(decision_of(run), []).append(run.number)
    return takers


def first_stage_design(decision: Decision, case: Case) -> Design:
    """The decision as a design to keep, or Infeasible if the case does not allow what it builds."""
    sites = np.array([exchange.at if exchange.existing else UNBUILT for exchange in case.exchanges], np.int64)
    for offer, at in decision:
        unused = [number for number in case.entries.get(offer, ()) if sites[number] == UNBUILT]
        place = case.geometry.find(at)
        if not unused or place is None:
            raise Infeasible(f"{offer} is not a candidate at {label_text(at)}.")
        sites[unused[0]] = place
    return Design(sites, np.where(sites == UNBUILT, UNBUILT, 0), Homing.from_rows(case.stages, []))
