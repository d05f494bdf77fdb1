"""The fleet, its cost and its limits. Needs NumPy alone."""
