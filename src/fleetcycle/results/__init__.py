"""What comes back from a solve: the result, its use of the limits, today's cost, and words."""
