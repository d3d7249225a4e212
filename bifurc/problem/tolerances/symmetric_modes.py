"""Tolerances of the search for the cycles that symmetry demands at a multiple Hopf point."""

MAX_ACTIONS = 200
"""The most symmetries that are tried. A ring of 25 oscillators, each with a symmetry of order 4, has no more."""

SAME_ACTION = 1e-4
"""Symmetries act alike on the modes, and two modes of length 1 are one, if they differ by less than this."""

SAME_BENDING = 0.02
"""Two small cycles are of one family if their parameters move with the squared amplitude alike, to this share."""

SAME_CRITICAL_MODE = 3e-5
"""Eigenvalues or multipliers this near to the critical one, relatively, are copies of it. A slow mode is farther."""
