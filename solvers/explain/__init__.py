"""Answers that take further solves: which limits bind, and which conflict."""
