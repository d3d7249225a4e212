"""Equilibria: their defining systems, test functions and normal forms."""
