"""Linear and mixed-integer programs, built from arrays and solved by HiGHS through OR-Tools."""

import logging
import math
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from tplan.model import Floats, Ints

Status = Literal["optimal", "feasible", "infeasible", "unknown", "failed"]

# HiGHS's tolerances are absolute, and it takes a cost of 1e20 as infinite. So costs are scaled to make a typical one
# TYPICAL_COST, none may be above LARGEST_COST, and a bound is lowered by what the tolerances could have added.
TYPICAL_COST, LARGEST_COST, NEGLIGIBLE_COST, BOUND_TOLERANCE = 100.0, 1e11, 1e-6, 1e-9
VALUE_TOLERANCE = 1e-6
SHORTEST_SECONDS = 0.01
# Sub-MIPs, restarts and strong branching take most of the time on a large program, and no node limit bounds them.
SLOW_FEATURES = ("heuristic_run_rins", "heuristic_run_rens", "heuristic_run_root_reduced_cost", "allow_restart")


@dataclass(frozen=True)
class Solution:
    """`values` is empty unless a solution was found. A solver that breaks down gives the status "failed"."""

    status: Status
    values: Floats = field(default_factory=lambda: np.zeros(0))
    objective: float = math.inf
    bound: float = -math.inf
    duals: Floats = field(default_factory=lambda: np.zeros(0))  # [row], of a linear program, if asked for

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")


class Program:
    """A minimisation. Variables and rows are added in blocks of any shape, and named by the numbers returned."""

    def __init__(self) -> None:
        self.variable_count = self.row_count = 0
        self._variables: list[Floats] = [np.zeros((4, 0))]
        self._rows: list[Floats] = [np.zeros((2, 0))]
        self._terms: list[Floats] = [np.zeros((3, 0))]

    def variables(
        self, cost: ArrayLike, low: ArrayLike = 0.0, high: ArrayLike = np.inf, integer: ArrayLike = False
    ) -> Ints:
        block, shape = _stacked(cost, low, high, integer)
        self._variables.append(block)
        self.variable_count += block.shape[1]
        return np.arange(self.variable_count - block.shape[1], self.variable_count).reshape(shape)

    def rows(self, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> Ints:
        block, shape = _stacked(low, high)
        self._rows.append(block)
        self.row_count += block.shape[1]
        return np.arange(self.row_count - block.shape[1], self.row_count).reshape(shape)

    def terms(self, rows: ArrayLike, variables: ArrayLike, coefficients: ArrayLike = 1.0) -> None:
        """Add coefficient × variable to each row; the three broadcast together, and repeats add up."""
        self._terms.append(_stacked(rows, variables, coefficients)[0])

    def solve(
        self,
        seconds: float = math.inf,
        gap: float = 1e-6,
        nodes: int | None = None,
        hint: Floats | None = None,
        relax: bool = False,
        plain: bool = False,
        typical_cost: float | None = None,
        duals: bool = False,
    ) -> Solution:
        """A limit on `nodes`, unlike one on `seconds`, gives the same answer on every machine.

        `plain` branch and bound does work about in step with its nodes. `typical_cost` is the median by default.
        """
        cost, low, high, integer = np.concatenate(self._variables, axis=1)
        row_low, row_high = np.concatenate(self._rows, axis=1)
        if (low > high).any() or (row_low > row_high).any():
            return Solution("infeasible")
        whole, branching = (integer > 0) & (not relax), (gap, nodes, hint, plain)

        def solved(scaled: Floats, unit: float, slack: float = 0.0) -> Solution:
            proto = self._proto(scaled, low, high, whole, row_low, row_high)
            found = _call_highs(proto, seconds, branching if whole.any() else None, duals)
            objective = float(cost @ found.values) if found.found else math.inf
            bound = (found.bound - BOUND_TOLERANCE) * unit + slack
            return replace(found, objective=objective, bound=bound, duals=found.duals * unit)

        unit = (typical_cost or (float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0)) / TYPICAL_COST
        huge = np.abs(cost) > LARGEST_COST * unit
        # Capping a cost that can only add is a relaxation. It is exact if the solution does without that variable.
        if (cost[huge] > 0).all() and (low[huge] >= 0).all():
            capped = solved(np.minimum(cost / unit, LARGEST_COST), unit)
            if not capped.found or (capped.values[huge] <= VALUE_TOLERANCE).all():
                return capped
        # The largest costs decide. Those too small to count beside them are dropped, and bounded by their best case.
        unit = float(np.abs(cost).max()) / LARGEST_COST
        dropped = (cost != 0) & (np.abs(cost) < NEGLIGIBLE_COST * unit)
        best_case = cost[dropped] @ np.where(cost > 0, low, high)[dropped]
        return solved(np.where(dropped, 0, cost / unit), unit, float(best_case))

    def _proto(self, cost: Floats, low: Floats, high: Floats, whole: Any, row_low: Floats, row_high: Floats) -> Any:
        from ortools.math_opt import model_pb2
        from scipy.sparse import csr_array

        row, column, value = np.concatenate(self._terms, axis=1)
        matrix = csr_array((value, (row.astype(int), column.astype(int))), (self.row_count, self.variable_count))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        entries = matrix.tocoo()
        variables, rows = range(self.variable_count), range(self.row_count)
        bounds = {"lower_bounds": low.tolist(), "upper_bounds": high.tolist()}
        positions = {"row_ids": entries.row.tolist(), "column_ids": entries.col.tolist()}
        return model_pb2.ModelProto(
            variables={"ids": variables, **bounds, "integers": whole.tolist()},
            objective={"linear_coefficients": {"ids": variables, "values": cost.tolist()}},
            linear_constraints={"ids": rows, "lower_bounds": row_low.tolist(), "upper_bounds": row_high.tolist()},
            linear_constraint_matrix={**positions, "coefficients": entries.data.tolist()},
        )


def _call_highs(
    proto: Any, seconds: float, branching: tuple[float, int | None, Floats | None, bool] | None, duals: bool = False
) -> Solution:
    from ortools.math_opt.python import mathopt

    gap, nodes, hint, plain = branching or (None, None, None, False)
    limit = timedelta(seconds=max(seconds, SHORTEST_SECONDS)) if math.isfinite(seconds) else None
    parameters = mathopt.SolveParameters(time_limit=limit, node_limit=nodes, relative_gap_tolerance=gap)
    if plain:
        parameters.highs.bool_options.update({f"mip_{feature}": False for feature in SLOW_FEATURES})
        parameters.highs.int_options["mip_pscost_minreliable"] = 0
    try:
        model, start = mathopt.Model.from_model_proto(proto), mathopt.ModelSolveParameters()
        if hint is not None:
            start.solution_hints.append(mathopt.SolutionHint(dict(zip(model.variables(), hint.tolist(), strict=True))))
        result = mathopt.solve(model, mathopt.SolverType.HIGHS, params=parameters, model_params=start)
    except Exception as error:
        # OR-Tools raises when HiGHS ends in an unknown state, and can fail again in translating that error.
        return _failed(error.__context__ or error)
    reason, bound = result.termination.reason.name, result.termination.objective_bounds.dual_bound
    if reason in ("IMPRECISE", "NUMERICAL_ERROR", "OTHER_ERROR", "UNBOUNDED"):
        return _failed(f"{reason} {result.termination.detail}")
    if not result.has_primal_feasible_solution():
        # No program here is unbounded, so the solver's "one or the other" means infeasible.
        return Solution("infeasible") if reason.startswith("INFEASIBLE") else Solution("unknown", bound=bound)
    values = np.array(result.variable_values(list(model.variables())))
    solution = Solution("optimal" if reason == "OPTIMAL" else "feasible", values, bound=bound)
    if duals and result.has_dual_feasible_solution():
        return replace(solution, duals=np.array(result.dual_values(list(model.linear_constraints()))))
    return solution


def _failed(cause: object) -> Solution:
    logging.getLogger(__name__).warning("HiGHS failed on one program, and the solve goes on without it: %s", cause)
    return Solution("failed")


def _stacked(*arrays: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    block = np.array(np.broadcast_arrays(*arrays), float)
    return block.reshape(len(arrays), block[0].size), block.shape[1:]
