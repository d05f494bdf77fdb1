"""A small MIP for HiGHS, for side questions about users' rows. It needs no Pyomo."""

from collections.abc import Mapping

import highspy
import numpy as np

from fleetcycle.problem.arrays import Floats
from fleetcycle.solvers.backends.highs import quiet_highs, run_highs

STATUS = highspy.HighsModelStatus


class Program:
    def __init__(self) -> None:
        self.highs = quiet_highs()
        for option, value in (("time_limit", 2.0), ("mip_rel_gap", 1e-10), ("mip_abs_gap", 1e-10)):
            self.highs.setOptionValue(option, value)
        self.highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)  # it takes 10 ms
        self.integer: list[bool] = []
        self.infeasible = self.unbounded = False

    def variable(self, low: float, high: float, integer: bool = False, cost: float = 0.0) -> int:
        index = len(self.integer)
        self.integer.append(integer)
        self.highs.addCol(float(cost), float(low), float(high), 0, [], [])
        if integer:
            self.highs.changeColIntegrality(index, highspy.HighsVarType.kInteger)
        return index

    def row(self, terms: Mapping[int, float], low: float, high: float, size: float = 0.0) -> None:
        # At this size the solver's tolerance of 1e-7 is well inside ours.
        factor = 1e5 / (size or max(map(abs, terms.values()), default=0.0) or 1.0)
        columns, values = np.array(list(terms), dtype=np.int32), np.array(list(terms.values()))
        self.highs.addRow(low * factor, high * factor, len(terms), columns, values * factor)

    def solve(self) -> Floats | None:
        run_highs(self.highs)
        status = self.highs.getModelStatus()
        self.infeasible = status == STATUS.kInfeasible
        if status in (STATUS.kUnbounded, STATUS.kUnboundedOrInfeasible):
            for index in range(len(self.integer)):
                self.highs.changeColCost(index, 0.0)
            run_highs(self.highs)
            self.unbounded = self.highs.getModelStatus() == STATUS.kOptimal
        if status != STATUS.kOptimal:
            return None
        values = np.array(self.highs.getSolution().col_value)
        return np.where(self.integer, values.round(), values) + 0.0
