"""One solver on one case, in a process of its own. Times start once the case is loaded."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import tplan

SOLVERS = ("auto", "thesis", "textbook", "highs-cells", "highs-grouped", "highs-cells-loose", "search")
PEER_SECONDS = 600  # HiGHS has no stop rule of its own that ends in reasonable time
ROOT = Path(__file__).parents[3]


def run_trial(case_file, solver, seed, time_limit, gap, referee=None, checkout=ROOT):
    """The raw result, from the tplan in the folder `checkout`. `outcome` is "plan", or says why there is none."""
    result = {"case": str(case_file), "solver": solver, "seed": seed, "time_limit": time_limit, "gap": gap}
    with tempfile.TemporaryDirectory() as folder:
        plan_file, result_file = Path(folder, "plan.json"), Path(folder, "result.json")
        command = [sys.executable, __file__, json.dumps(result), plan_file, result_file]
        # HiGHS looks at its clock only between steps, some of which are long.
        patience = None if solver in ("auto", "thesis") else 1.5 * (time_limit or PEER_SECONDS) + 30
        try:
            environment = os.environ | {"PYTHONPATH": str(checkout)}
            child = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=patience)
        except subprocess.TimeoutExpired:
            return result | {"outcome": "overran"}
        if child.returncode:
            return result | {"outcome": "crashed", "detail": child.stderr[-2000:]}
        result |= json.loads(result_file.read_text())
        if referee and plan_file.exists():
            command = [sys.executable, referee, case_file, plan_file]
            verdict = subprocess.run(command, capture_output=True, text=True, check=False)
            result |= {"accepted": not verdict.returncode, "detail": verdict.stderr[-2000:]}
    return result


def _solve(case, solver, seed, time_limit, gap, bounds):
    # The case may come from an older checkout, which has no such keys.
    if getattr(case, "roll_out_keys", ()) and solver not in ("auto", "search", "highs-cells"):
        raise NotImplementedError
    if solver in ("auto", "thesis"):
        trace = []

        def note(event):
            if event.plan is not None:
                trace.append((event.seconds, event.plan.cost.total))
            if event.step == "bound":
                bounds.append((event.seconds, event.lower_bound))

        return tplan.solve(case, solver, time_limit, gap, seed, note), trace

    if solver == "search":
        return _without_the_exact_route(case, seed, time_limit, gap)

    from tests.benchmarks.solvers import peers, textbook

    if not (textbook if solver == "textbook" else peers).applies(case):
        raise NotImplementedError
    if solver == "textbook":
        return textbook.solve(case, time_limit, seed)
    warnings.filterwarnings("ignore", "Unrecognized options")  # SciPy passes the seed on all the same
    if case.roll_out_keys:
        return peers.with_every_arc(case, time_limit or PEER_SECONDS, gap, seed)
    if solver == "highs-grouped":
        return peers.on_groups(case, time_limit or PEER_SECONDS, gap, seed)
    return peers.on_cells(case, time_limit or PEER_SECONDS, gap, seed, tight=solver == "highs-cells")


def _without_the_exact_route(case, seed, time_limit, gap):
    """In this process, where the setting holds."""
    from tplan.engine.auto import params
    from tplan.engine.options import Options
    from tplan.engine.pipeline import run_pipeline
    from tplan.engine.run import Run

    params.EXACT_VARIABLES = -1
    run_pipeline(run := Run(case, Options("auto", time_limit, gap, seed)))
    return run.best and replace(run.best, lower_bound=run.lower_bound), []


def _measure(job, plan_file):
    case = tplan.load(job["case"])
    began, bounds = time.monotonic(), []
    try:
        plan, trace = _solve(case, job["solver"], job["seed"], job["time_limit"], job["gap"], bounds)
    except NotImplementedError:
        return {"outcome": "not applicable"}
    except tplan.Infeasible:
        return {"outcome": "infeasible"}
    except tplan.NoPlanFound:
        plan = None
    # The sum of the two peaks, this process's and the worker's; Linux counts in kilobytes and macOS in bytes.
    peak = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    result = {"seconds": time.monotonic() - began, "megabytes": peak / 1024 ** (1 + (sys.platform == "darwin"))}
    if plan is None:
        return result | {"outcome": "no plan"}
    tplan.save_plan(plan, plan_file)
    result |= {"outcome": "plan", "cost": plan.cost.total, "bound": plan.lower_bound}
    return result | {"trace": trace, "bounds": bounds}


if __name__ == "__main__":
    Path(sys.argv[3]).write_text(json.dumps(_measure(json.loads(sys.argv[1]), sys.argv[2])))
