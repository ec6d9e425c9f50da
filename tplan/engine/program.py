"""Linear and mixed-integer programs, built from arrays and solved by OR-Tools."""

import math
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from tplan.model.arrays import Floats, Ints

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Solution:
    """`values` is empty unless a solution was found. `duals`, by row, come with a solved linear program."""

    status: Status
    values: Floats
    objective: float
    bound: float
    duals: Floats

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
        solver: Literal["HIGHS", "GSCIP", "GLOP"] = "HIGHS",
    ) -> Solution:
        """A limit on `nodes`, unlike one on `seconds`, gives the same answer on every machine."""
        from ortools.math_opt.python import mathopt

        cost, low, high, integer = np.concatenate(self._variables, axis=1)
        row_low, row_high = np.concatenate(self._rows, axis=1)
        if (low > high).any() or (row_low > row_high).any():
            return Solution("infeasible", np.zeros(0), math.inf, math.inf, np.zeros(0))
        # The solvers' tolerances are absolute, so money is given to them in units of a typical price.
        unit = float(np.exp(np.log(np.abs(cost[cost != 0])).mean())) / 100 if cost.any() else 1.0
        whole = (integer > 0) & (not relax)
        model = mathopt.Model.from_model_proto(self._proto(cost / unit, low, high, whole, row_low, row_high))
        parameters = mathopt.SolveParameters()
        if math.isfinite(seconds):
            parameters.time_limit = timedelta(seconds=max(seconds, 0.01))
        hints = []
        if whole.any():
            parameters.relative_gap_tolerance, parameters.node_limit = gap, nodes
            if hint is not None:
                hints = [mathopt.SolutionHint(dict(zip(model.variables(), hint.tolist(), strict=True)))]
        result = mathopt.solve(
            model,
            mathopt.SolverType[solver],
            params=parameters,
            model_params=mathopt.ModelSolveParameters(solution_hints=hints),
        )
        return self._read(result, unit)

    def _proto(self, cost: Floats, low: Floats, high: Floats, whole: Any, row_low: Floats, row_high: Floats) -> Any:
        from ortools.math_opt import model_pb2
        from scipy.sparse import csr_array

        row, column, value = np.concatenate(self._terms, axis=1)
        matrix = csr_array((value, (row.astype(int), column.astype(int))), (self.row_count, self.variable_count))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        entries = matrix.tocoo()
        variables, rows = range(self.variable_count), range(self.row_count)
        return model_pb2.ModelProto(
            variables={
                "ids": variables,
                "lower_bounds": low.tolist(),
                "upper_bounds": high.tolist(),
                "integers": whole.tolist(),
            },
            objective={"linear_coefficients": {"ids": variables, "values": cost.tolist()}},
            linear_constraints={"ids": rows, "lower_bounds": row_low.tolist(), "upper_bounds": row_high.tolist()},
            linear_constraint_matrix={
                "row_ids": entries.row.tolist(),
                "column_ids": entries.col.tolist(),
                "coefficients": entries.data.tolist(),
            },
        )

    def _read(self, result: Any, unit: float) -> Solution:
        reason = result.termination.reason.name
        bound = result.termination.objective_bounds.dual_bound * unit
        if not result.has_primal_feasible_solution():
            # No program here is unbounded, so the solver's "one or the other" means infeasible.
            status: Status = "infeasible" if reason.startswith("INFEASIBLE") else "unknown"
            return Solution(status, np.zeros(0), math.inf, bound, np.zeros(0))
        duals: Floats = np.zeros(0)
        if result.has_dual_feasible_solution():
            duals = _dense(result.dual_values(), self.row_count) * unit
        values = _dense(result.variable_values(), self.variable_count)
        status = "optimal" if reason == "OPTIMAL" else "feasible"
        return Solution(status, values, result.objective_value() * unit, bound, duals)


def _stacked(*arrays: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    block = np.array(np.broadcast_arrays(*arrays), float)
    return block.reshape(len(arrays), block[0].size), block.shape[1:]


def _dense(values: dict[Any, float], size: int) -> Floats:
    array = np.zeros(size)
    array[[key.id for key in values]] = list(values.values())
    return array
