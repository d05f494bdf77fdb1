"""MIP solvers through Pyomo, all with one meaning of gap, time limit, status and bound."""
