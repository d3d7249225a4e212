"""Delay equations: characteristic roots, critical delays and delayed cycles."""
