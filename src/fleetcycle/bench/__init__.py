"""Benchmarks of methods, formulations and solvers."""
