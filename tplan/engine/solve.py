"""`solve`: runs a method in a worker process, and owns the deadline."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from tplan.engine.options import DEFAULT_GAP, Options, check_method
from tplan.engine.progress import COMPILE, CRASH, ERROR, PROBLEMS, WARNING, WORKING, Progress
from tplan.engine.run import REJECTED, Activity, Clock, Estimates, Event, Finishing, rejection, withdrawal
from tplan.engine.worker.process import SolverCrashed, WorkerProcess, start_worker
from tplan.engine.worker.protocol import Finished, Job
from tplan.errors import CaseError, Infeasible, InvalidPlan, NoPlanFound
from tplan.model import Case, Design, evaluate
from tplan.model.limits import binding_limits
from tplan.model.plan import BindingLimit, Plan, contradicts
from tplan.model.transfer import hold, restore, transfer

POLL_SECONDS, REPORT_SECONDS = 0.05, 1.0
# Methods aim to end by the limit; a plan on its way just then is still worth having.
GRACE_SHARE, GRACE_SECONDS = 0.01, 0.5
MOST_FINISHING_SECONDS = 5.0  # after a stop, to make a plan of the best layout so far


def solve(
    case: Case,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    on_progress: Callable[[Progress], object] | None = None,
    cancel: threading.Event | None = None,
    *,
    start: Plan | Design | None = None,
    keep: Plan | Design | None = None,
    keep_stages: int | None = None,
    threads: int | None = None,
    group_km: float | None = None,
    phased: bool | None = None,
) -> Plan:
    """Find the cheapest plan within reach of the method.

    Without `time_limit` the result depends only on the case and `seed`. Once `cancel` is set, the best plan so far is
    returned within a few seconds. The result is never more expensive than `start`, if that is valid for the case.
    `keep` holds a plan's sites and dates, in every stage or in the first `keep_stages`.

    Raises Infeasible if the case is proved to have no plan, and NoPlanFound if none was found.
    """
    began = time.monotonic()
    if not isinstance(case, Case):
        raise CaseError(f"solve needs a case from tplan.load or tplan.from_dict, not {type(case).__name__}.")
    options = Options(method, time_limit, gap, seed, threads, group_km, phased)
    check_method(method, case.roll_out_keys)
    for name, plan in (("start", start), ("keep", keep)):
        if not isinstance(plan, Plan | Design | None):
            raise CaseError(f"{name} needs a plan from tplan.solve or tplan.load_plan, not {type(plan).__name__}.")
    first, kept = (transfer(plan.design, plan.case, case) if isinstance(plan, Plan) else plan for plan in (start, keep))
    if keep_stages is not None and (kept is None or keep_stages not in range(1, case.stages + 1)):
        raise CaseError(f"keep_stages needs a plan to keep, and a whole number from 1 to {case.stages}.")
    problem = case if kept is None else hold(case, kept, int(keep_stages or case.stages))
    if (first := first or kept) is not None and problem is not case:
        first = transfer(first, case, problem)

    monitor = _Monitor(case, Job(problem, options, first, began), on_progress)
    try:
        return monitor.follow(cancel or threading.Event())
    except Infeasible as error:
        if kept is None:
            raise
        raise Infeasible("The kept sites and dates do not serve this case.", *error.reasons, hint=error.hint) from None


class _Monitor:
    """Follows a worker's events, keeping the best plan and bound."""

    def __init__(self, case: Case, job: Job, on_progress: Callable[[Progress], object] | None) -> None:
        self.case, self.job, self.on_progress = case, job, on_progress
        self.best: Plan | None = None
        self.stand_in: WorkerProcess | None = None
        self.interim: Plan | None = None  # the stand-in's
        self.lower_bound: float | None = None
        self.began, self.finishing_seconds = job.began, 0.0
        self.stopped_at: float | None = None
        self.last_fault, self.activity = "", Activity("starting", None)
        self.next_report = time.monotonic() + REPORT_SECONDS
        self.estimates: tuple[BindingLimit, ...] = ()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began if self.stopped_at is None else self.stopped_at

    def follow(self, cancel: threading.Event) -> Plan:
        limit = self.job.options.time_limit
        deadline = float("inf") if limit is None else limit * (1 + GRACE_SHARE) + GRACE_SECONDS
        worker, event = start_worker(self.job), None
        try:
            while not (isinstance(event, Finished) or cancel.is_set() or self.seconds > deadline):
                self._take(event := worker.next_event(POLL_SECONDS))
                self._follow_stand_in()
                self._report_work()
            if cancel.is_set() and self.finishing_seconds and self.stopped_at is None:
                worker.ask_to_finish()
                end = time.monotonic() + min(self.finishing_seconds, MOST_FINISHING_SECONDS)
                while self.finishing_seconds and not isinstance(event, Finished) and time.monotonic() < end:
                    self._take(event := worker.next_event(POLL_SECONDS))
        finally:
            worker.stop()
            if self.stand_in is not None:
                self.stand_in.stop()
        # A slow `on_progress` may have left better plans waiting.
        while isinstance(waiting := worker.next_event(0), Event):
            self._take(waiting, tell=False)

        # With no limit the result must not depend on whether the solver had to be compiled.
        if self.interim and (limit or not isinstance(event, Finished) or event.error):
            self.best = min(filter(None, (self.best, self.interim)), key=lambda plan: plan.cost.total)
        error = event.error if isinstance(event, Finished) else None
        if error is not None and not (isinstance(error, SolverCrashed) and self.best):
            raise error
        if self.best is None:
            self._fall_back_on_start()
        if self.best is None:
            when = "before the solve was stopped" if cancel.is_set() else "in the time allowed"
            found = f"No plan was found {when}" if limit or cancel.is_set() else "No plan was found"
            raise NoPlanFound(f"{found}, and none is proved impossible. {self._advice()}")
        plan = self._stamped(self.best)
        if error is not None:
            self._tell(CRASH, f"{error} The best plan so far is kept.", plan)
        if self.lower_bound is not None and contradicts(self.lower_bound, plan.cost.total):
            self._tell(ERROR, withdrawal("The bound", self.lower_bound, plan.cost.total), plan)
        return plan

    @property
    def share_done(self) -> float | None:
        limit = self.job.options.time_limit
        return self.activity.share_done if limit is None else min(self.seconds / limit, 1.0)

    def _report_work(self) -> None:
        """From this process, so that it goes on while the worker is inside an outside solver."""
        if self.on_progress and time.monotonic() >= self.next_report:
            self.next_report, best = time.monotonic() + REPORT_SECONDS, self.best or self.interim
            message = "compiling the solver" if self.stopped_at is not None else self.activity.message
            cost = None if best is None else min(best.cost.total, (self.interim or best).cost.total)
            self.on_progress(Progress(self.seconds, WORKING, 0, message, cost, self.lower_bound, None, self.share_done))

    def _advice(self) -> str:
        if not self.case.roll_out_keys:
            return "Allow more time, or try the other method."
        last = self.last_fault and f"The last plan tried broke a rule: {self.last_fault}. "
        must_serve = self.case.unserved_cost is None
        return f"{last}Allow more time{', or set demand.unserved_cost to let subscribers be left out' * must_serve}."

    def _tell(self, step: str, message: str, best: Plan | None = None) -> None:
        if self.on_progress:
            cost, bound = (None, None) if best is None else (best.cost.total, best.lower_bound)
            self.on_progress(Progress(self.seconds, step, 0, message, cost, bound))

    def _take(self, event: object, tell: bool = True) -> None:
        if isinstance(event, Clock):
            self.began = time.monotonic() - event.seconds
            self.stopped_at = None if event.running else event.seconds
        elif isinstance(event, Finishing):
            self.finishing_seconds = event.seconds
        elif isinstance(event, Estimates):
            self.estimates += event.limits
        elif isinstance(event, Activity):
            self.activity = event
        elif isinstance(event, Progress):
            if self.job.options.method == "thesis" and event.step not in (*PROBLEMS, "bound"):
                self.activity = Activity(f"{event.step}: {event.message}", None)
            if event.message.startswith(REJECTED):
                self.last_fault = event.message.removeprefix(REJECTED)
            # A bound on a case with decisions held says nothing of the whole case.
            self.lower_bound = event.lower_bound if self.job.case is self.case else None
            self.best = event.plan or self.best
            if event.step == COMPILE and tell and self.stand_in is None:
                self.stand_in = start_worker(replace(self.job, is_stand_in=True))
            if self.interim and (event.cost is None or self.interim.cost.total <= event.cost):
                message = "tried another layout" if event.plan else event.message
                event = replace(event, message=message, cost=self.interim.cost.total, plan=None)
            wanted = (tell or event.step in PROBLEMS) and (event.step != "bound" or self.job.case is self.case)
            if wanted and self.on_progress:
                plan = event.plan and self._stamped(event.plan)
                self.on_progress(replace(event, lower_bound=self.lower_bound, plan=plan, share_done=self.share_done))

    def _follow_stand_in(self) -> None:
        event = self.stand_in and self.stand_in.next_event(0)
        if isinstance(event, Finished) and event.error:
            self._tell(WARNING, f"the process that helps with compiling failed: {event.error}")
        elif isinstance(event, Progress) and event.plan and self.best is None:
            self.interim = event.plan
            if self.on_progress:
                self.on_progress(replace(event, seconds=self.seconds, plan=self._stamped(event.plan)))

    def _fall_back_on_start(self) -> None:
        if self.job.start is not None:
            try:
                self.best = evaluate(self.job.case, self.job.start)
            except InvalidPlan as error:
                self._tell("start", rejection(error))

    def _stamped(self, plan: Plan) -> Plan:
        options = self.job.options
        whole = (plan if plan.case is self.case else restore(plan, self.case)).with_bound(self.lower_bound)
        limits = binding_limits(whole, (*self.estimates, *plan.limits))
        return replace(whole, method=options.method, seed=int(options.seed), seconds=self.seconds, limits=limits)
