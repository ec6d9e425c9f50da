"""The search and the bound, put to work together."""

from collections.abc import Iterator

from tplan.engine.auto.bound.prover import Prover
from tplan.engine.auto.compiling import compiling_off_the_clock
from tplan.engine.auto.lanes import Lane, Team
from tplan.engine.auto.network.cohorts import Cohorts, cell_cohorts
from tplan.engine.auto.problem import Problem
from tplan.engine.auto.searcher import Searcher
from tplan.engine.run import Run

BRANCHING_KINDS = 40  # with many more, branching gains little and gives way to a second search


def search_and_bound(run: Run) -> None:
    problem = Problem(run.case)
    if not problem.may_open[problem.required].any(axis=1).all():
        return
    cells, team = cell_cohorts(problem), Team(run, _usual_seconds(problem))
    given = None if run.start is None else problem.layout(run.start)
    first = Searcher(problem, cells, team.lanes[0], given).search()
    with compiling_off_the_clock(run):
        team.work([first, _bound_then_search(problem, cells, team.lanes[1])])


def _usual_seconds(problem: Problem) -> float:
    """How much work a solve with no time limit does in each lane, as seconds of an ordinary core."""
    size = float(len(problem.case.inhabited) * problem.stages)
    if problem.terrain.grid is None:
        size *= max(len(problem.terrain.table) / 10, 1)
    # A small case is soon solved as well as it will be, and its user is waiting.
    return min(max(4.4 * (size / 6000) ** (1.8 if size < 6000 else 0.95), 0.3), 300)


def _bound_then_search(problem: Problem, cells: Cohorts, lane: Lane) -> Iterator[None]:
    searcher = Searcher(problem, cells, lane)
    prover = Prover(problem, lane, searcher.try_out)
    proving, searching = prover.prove(), searcher.search()
    branching_share = 1.0 if len(problem.kinds) <= BRANCHING_KINDS and problem.counts.max() == 1 else 0.35
    lead = 0.0
    while True:
        began = lane.now
        if next(proving, StopIteration) is StopIteration:
            break
        yield
        lead += (lane.now - began) * (1 / branching_share - 1) * prover.branching
        while lead > 0:
            began = lane.now
            if next(searching, StopIteration) is StopIteration:
                branching_share, lead = 1.0, 0.0
            lead -= lane.now - began
            yield
    yield from searching
