"""When the first Lyapunov coefficient of a Hopf point is zero."""

LYAPUNOV_SHIFT = 1e-11
"""It is zero if a step of this scaled length along the branch can change its sign."""

SMALL_LYAPUNOV = 1e-7
"""That is tried only if it is smaller than this, in units of the smallest state's size."""
