"""`sweep`: solve a case under many assumptions, keeping each result as it comes."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from tplan.engine.options import DEFAULT_GAP, Options, check_method
from tplan.errors import CaseError, Fault
from tplan.model import Case
from tplan.study.cluster import ClusterWorkers
from tplan.study.decisions import Decision
from tplan.study.folder import StudyFolder
from tplan.study.regret import decisions_to_try, regret_table
from tplan.study.runs import Outcome, StudyRun
from tplan.study.study import Study
from tplan.study.task import Task
from tplan.study.variants import Variant, combinations, read_variants
from tplan.study.workers import Cancelled, LocalWorkers, Workers, as_finished


@dataclass(frozen=True)
class SweepProgress:
    """`done` of the step's `total` solves are finished, now or by an earlier sweep."""

    step: Literal["runs", "regret"]
    done: int
    total: int
    message: str

    def __str__(self) -> str:
        return f"{self.step:<7}{self.done:>{len(str(self.total))}}/{self.total}  {self.message}"


Listener = Callable[[SweepProgress], object] | None


def sweep(
    case: Case,
    vary: Mapping[str, Iterable[Any]] | None,
    folder: str | PathLike[str],
    *,
    scenarios: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    regret: int | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    on_progress: Callable[[SweepProgress], object] | None = None,
    cancel: threading.Event | None = None,
) -> Study:
    """Solve the case for every combination of the values in `vary`, and of its scenarios if asked.

    Plans and tables go to `folder`, and solves already there are not repeated. `jobs` solves run at once, here or
    on the Dask `scheduler`. `regret` is the most first-stage decisions to try under the other runs' assumptions.
    Once `cancel` is set, the study so far is returned.
    """
    _check_arguments(case, vary, folder)
    check_counts(jobs, regret)
    options, cancel = Options(method, time_limit, gap, seed), cancel or threading.Event()
    settings = combinations(case, vary or {}, scenarios)
    variants = list(takewhile(lambda _: not cancel.is_set(), read_variants(case, settings)))
    if len(variants) < len(settings):
        return _blank_study(case, settings, variants)
    if all(variant.faults for variant in variants):
        raise CaseError(*dict.fromkeys(fault for variant in variants for fault in variant.faults))
    # A scenario or a varied value may bring in a key that the case lacks.
    check_method(method, (key for variant in variants for key in variant.roll_out_keys))

    work = _Sweep(_blank_study(case, settings, variants), variants, options, on_progress, cancel)
    with suppress(Cancelled):
        workers = LocalWorkers(jobs) if scheduler is None else ClusterWorkers(scheduler, jobs, work.tell, cancel)
        with closing(workers), closing(StudyFolder(Path(folder))) as store:
            try:
                work.solve_runs(workers, store)
                if not cancel.is_set():
                    work.solve_regret(workers, store, regret)
            finally:
                store.publish(work.study, now=True)
    return work.study


def _check_arguments(case: object, vary: object, folder: object) -> None:
    if not isinstance(case, Case):
        raise CaseError(f"sweep needs a case from tplan.load or tplan.from_dict, not {type(case).__name__}.")
    if not isinstance(vary, Mapping | None) or not all(isinstance(key, str) for key in vary or ()):
        raise CaseError('vary needs a list of values for each key, as in {"demand.scale": [0.8, 1.2]}.')
    if not isinstance(folder, str | PathLike):
        raise CaseError(f"sweep needs the name of a folder to write in, not {type(folder).__name__}.")


def check_counts(jobs: object, regret: object) -> None:
    for key, value, least in (("jobs", jobs, 1), ("regret", regret, 0)):
        if value is not None and not (isinstance(value, Integral) and int(value) >= least):
            raise CaseError(Fault(f"invalid value {value!r}", f"Give a whole number from {least}.", key=key))


def _blank_study(case: Case, settings: Sequence[dict[str, Any]], variants: Sequence[Variant]) -> Study:
    offers = tuple(dict.fromkeys(offer for variant in variants for offer in variant.offers))
    return Study(case.name, case.currency, offers, tuple(StudyRun(*run) for run in enumerate(settings, 1)))


class _Sweep:
    def __init__(
        self,
        blank: Study,
        variants: Sequence[Variant],
        options: Options,
        on_progress: Listener,
        cancel: threading.Event,
    ) -> None:
        self._blank, self._variants, self._options = blank, variants, options
        self._on_progress, self._cancel = on_progress, cancel
        self._runs = list(blank.runs)
        self._tried: dict[Decision, list[int]] = {}
        self._held: dict[tuple[Decision, int], Outcome] = {}
        self._progress = SweepProgress("runs", 0, len(variants), "")

    @property
    def study(self) -> Study:
        return replace(self._blank, runs=tuple(self._runs), regret=regret_table(self._runs, self._tried, self._held))

    def tell(self, message: str, finished: int = 0) -> None:
        self._progress = replace(self._progress, done=self._progress.done + finished, message=message)
        if self._on_progress:
            self._on_progress(self._progress)

    def solve_runs(self, workers: Workers, store: StudyFolder) -> None:
        missing: dict[str, tuple[int, Task]] = {}
        for index, variant in enumerate(self._variants):
            task = Task(variant, self._options)
            if variant.faults:
                self._settle(index, Outcome("failed", message=" ".join(map(str, variant.faults))), None)
            elif outcome := store.recall(task):
                self._settle(index, outcome, store.plan_name(task))
            else:
                missing[task.key] = index, task
        store.publish(self.study)
        self._begin("runs", len(self._runs), len(missing))
        for task, outcome in self._solve(workers, store, [task for _, task in missing.values()]):
            run = self._settle(missing[task.key][0], outcome, store.plan_name(task))
            store.publish(self.study)
            self.tell(f"{run.assumptions}: {_result(outcome)}", 1)

    def solve_regret(self, workers: Workers, store: StudyFolder, most: int | None) -> None:
        self._tried = decisions_to_try(self._runs, most)
        cells: dict[str, list[tuple[Decision, int]]] = {}
        missing: dict[str, Task] = {}
        for decision, takers in self._tried.items():
            for run, variant in zip(self._runs, self._variants, strict=True):
                if run.total is not None and run.number not in takers:
                    task = Task(variant, self._options, decision)
                    cells.setdefault(task.key, []).append((decision, run.number))
                    if outcome := store.recall(task):
                        self._held[decision, run.number] = outcome
                    else:
                        missing[task.key] = task
        store.publish(self.study, now=True)
        if cells:
            self._begin("regret", len(cells), len(missing))
        for task, outcome in self._solve(workers, store, missing.values()):
            self._held |= dict.fromkeys(cells[task.key], outcome)
            decision, under = cells[task.key][0]
            store.publish(self.study)
            self.tell(f"run {self._tried[decision][0]}'s first stage under run {under}: {_result(outcome)}", 1)

    def _solve(self, workers: Workers, store: StudyFolder, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
        for task, answer in as_finished(workers, tasks, self._cancel):
            store.remember(task, answer)
            yield task, answer.outcome

    def _settle(self, index: int, outcome: Outcome, plan_file: str | None) -> StudyRun:
        self._runs[index] = replace(self._runs[index], outcome=outcome, plan_file=plan_file if outcome.cost else None)
        return self._runs[index]

    def _begin(self, step: Literal["runs", "regret"], total: int, missing: int) -> None:
        self._progress = SweepProgress(step, total - missing, total, "")
        self.tell(f"{missing} to solve")


def _result(outcome: Outcome) -> str:
    return f"{outcome.cost.total:,.2f}" if outcome.cost else f"{outcome.status}. {outcome.message}"
