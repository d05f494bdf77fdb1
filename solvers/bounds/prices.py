"""The earlier name of `duals.best_duals`, until its callers have moved."""

from fleetcycle.solvers.bounds.duals import best_duals as best_prices

__all__ = ["best_prices"]
