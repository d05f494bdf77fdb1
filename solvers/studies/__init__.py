"""Several solves of one fleet: `compare` and `tradeoff`."""
