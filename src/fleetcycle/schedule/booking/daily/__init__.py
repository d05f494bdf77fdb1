"""The daily pass: one working day after another, by simple queues."""
