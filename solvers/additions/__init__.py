"""Rows, costs and formulations that users write: reading them, and verifying a plan."""
