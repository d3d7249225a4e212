"""Measures on a grid of parameter values: what is taken in one cell, and how the cells are shared out and kept."""
