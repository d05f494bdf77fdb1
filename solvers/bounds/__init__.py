"""Lagrangian bounds, and the cells and multiples that they rule out."""
