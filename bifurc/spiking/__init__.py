"""Simulate every cell of a network of theta neurons."""
