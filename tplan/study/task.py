"""One solve of a study. It takes and gives values only, so it can run on a machine with no shared disk."""

import threading
import time
from dataclasses import asdict, dataclass, replace

from tplan.engine.options import Options
from tplan.engine.progress import CRASH, Progress
from tplan.engine.solve import solve
from tplan.engine.worker.process import SolverCrashed
from tplan.errors import Infeasible, NoPlanFound
from tplan.files.plan_file import plan_to_json
from tplan.model import Plan
from tplan.study.decisions import Decision, first_stage_design
from tplan.study.runs import Outcome, Status, outcome_of
from tplan.study.variants import Variant, fingerprint, unpack
from tplan.version import __version__

ATTEMPTS = 2  # a solver killed once may have been unlucky; twice is the run's own fault


@dataclass(frozen=True)
class Task:
    variant: Variant
    options: Options
    held: Decision | None = None  # set for a cell of the regret table
    version: str = __version__

    @property
    def key(self) -> str:
        """Changes with anything that could change the answer."""
        # A run's plan records its overrides, so runs do not share an answer even if their cases come out the same.
        purpose = self.variant.name if self.held is None else self.held
        return fingerprint(self.version, self.variant.digest, asdict(self.options), purpose)


@dataclass(frozen=True)
class Answer:
    outcome: Outcome
    plan_json: str | None = None


def failure(message: object) -> Answer:
    return Answer(Outcome("failed", message=str(message)))


def perform(task: Task, threads: int, cancel: threading.Event) -> Answer:
    if task.version != __version__:
        return failure(f"The worker has tplan {__version__}, and the sweep {task.version}. Install the same on both.")
    answer = Answer(Outcome())
    for _ in range(ATTEMPTS):
        answer = _attempt(task, threads, cancel)
        if cancel.is_set():
            return Answer(Outcome())  # a search cut short is not the run's answer
        if answer.outcome.status != "failed":
            break
    return answer


def _attempt(task: Task, threads: int, cancel: threading.Event) -> Answer:
    began = time.monotonic()
    status: Status
    try:
        plan = _solve(task, threads, cancel)
    except Infeasible as error:
        status, message = "infeasible", " ".join(map(str, error.reasons))
    except NoPlanFound as error:
        status, message = "failed" if isinstance(error, SolverCrashed) else "no plan", str(error)
    else:
        if task.held is not None:
            return Answer(replace(outcome_of(plan), openings=()))
        return Answer(outcome_of(plan), plan_to_json(plan))
    return Answer(Outcome(status, seconds=time.monotonic() - began, message=message))


def _solve(task: Task, threads: int, cancel: threading.Event) -> Plan:
    case = unpack(task.variant.packed)
    options = asdict(replace(task.options, threads=threads))
    if task.held is not None:
        options |= {"keep": first_stage_design(task.held, case), "keep_stages": 1}
    return solve(case, on_progress=_refuse_crash, cancel=cancel, **options)


def _refuse_crash(event: Progress) -> None:
    # `solve` would settle for the best plan so far, which would pass for a finished run.
    if event.step == CRASH:
        raise SolverCrashed(event.message.removesuffix(" The best plan so far is kept."))
