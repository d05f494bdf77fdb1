"""A small MIP for HiGHS, for side questions about users' rows. It needs no Pyomo."""

from collections.abc import Mapping

import highspy
import numpy as np

from fleetcycle.problem.arrays import Floats
from fleetcycle.solvers.backends.highs import quiet_highs, run_highs

STATUS = highspy.HighsModelStatus
OPTIONS = {
    "time_limit": 2.0,
    "mip_rel_gap": 1e-10,
    "mip_abs_gap": 1e-10,
    "mip_heuristic_run_feasibility_jump": False,  # it takes 10 ms
}
ROW_SIZE = 1e5  # at which the solver's tolerance of 1e-7 is well inside ours


class Program:
    """Add variables and rows, and solve. `infeasible` and `unbounded` then say what was proven."""

    def __init__(self) -> None:
        self.highs = quiet_highs()
        for option, value in OPTIONS.items():
            self.highs.setOptionValue(option, value)
        self.integer: list[bool] = []
        self.infeasible = self.unbounded = False

    def variable(self, low: float, high: float, integer: bool = False, cost: float = 0.0) -> int:
        """Gives its index, by which rows and the solution name it."""
        index = len(self.integer)
        self.integer.append(integer)
        self.highs.addCol(float(cost), float(low), float(high), 0, [], [])
        if integer:
            self.highs.changeColIntegrality(index, highspy.HighsVarType.kInteger)
        return index

    def row(self, terms: Mapping[int, float], low: float, high: float, size: float = 0.0) -> None:
        """Its tolerance is a share of `size`, or else of its largest coefficient."""
        size = size or max(map(abs, terms.values()), default=0.0) or 1.0
        scale = ROW_SIZE / size
        variables = np.array(list(terms), dtype=np.int32)
        coefficients = np.array(list(terms.values()))
        self.highs.addRow(low * scale, high * scale, len(terms), variables, coefficients * scale)

    def solve(self) -> Floats | None:
        """The variables' values at the least cost, or None if no optimum was proven."""
        status = self._run()
        self.infeasible = status == STATUS.kInfeasible
        if status in (STATUS.kUnbounded, STATUS.kUnboundedOrInfeasible):
            self.unbounded = self._has_a_solution()
        if status != STATUS.kOptimal:
            return None
        values = np.array(self.highs.getSolution().col_value)
        return np.where(self.integer, values.round(), values) + 0.0  # adding 0 turns −0 into 0

    def _has_a_solution(self) -> bool:
        for index in range(len(self.integer)):
            self.highs.changeColCost(index, 0.0)
        return self._run() == STATUS.kOptimal

    def _run(self) -> highspy.HighsModelStatus:
        run_highs(self.highs)
        status: highspy.HighsModelStatus = self.highs.getModelStatus()
        return status
