"""Plain branch and bound, for programs too large for HiGHS's usual care."""

import math
from datetime import timedelta

import numpy as np

from tplan.engine.program import Program, Solution
from tplan.model.arrays import Floats

# Sub-MIPs, restarts and strong branching take most of the time on a large program, and no node limit bounds them.
SKIPPED = (
    "mip_heuristic_run_rins",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost",
    "mip_allow_restart",
)


class BranchingProgram(Program):
    def branch(self, seconds: float, gap: float, nodes: int | None, hint: Floats | None) -> Solution:
        """As `solve`, with work about in step with the nodes."""
        from ortools.math_opt.python import mathopt

        cost, low, high, integer = np.concatenate(self._variables, axis=1)
        if not integer.any() or not cost.any() or (low > high).any():
            return self.solve(seconds)
        unit = float(np.median(np.abs(cost[cost != 0]))) / 100
        proto = self._proto(cost / unit, low, high, integer > 0, *np.concatenate(self._rows, axis=1))
        model = mathopt.Model.from_model_proto(proto)
        limit = timedelta(seconds=max(seconds, 0.01)) if math.isfinite(seconds) else None
        parameters = mathopt.SolveParameters(time_limit=limit, node_limit=nodes, relative_gap_tolerance=gap)
        parameters.highs.bool_options.update(dict.fromkeys(SKIPPED, False))
        parameters.highs.int_options["mip_pscost_minreliable"] = 0
        start = mathopt.ModelSolveParameters()
        if hint is not None:
            start.solution_hints.append(mathopt.SolutionHint(dict(zip(model.variables(), hint.tolist(), strict=True))))
        return self._read(mathopt.solve(model, mathopt.SolverType.HIGHS, params=parameters, model_params=start), unit)
