"""Cycles: Gauss collocation, Floquet multipliers, and curves of their bifurcations."""
