"""The tolerances of Newton's equations and of the Floquet multipliers, for cycles of delay equations."""

# Newton's equations

MAX_SEGMENT_GROWTH = 300.0
"""A march starts afresh where disturbances have grown by this factor, so that it loses about three digits."""

GMRES_TOLERANCE = 1e-12
"""The relative residual at which GMRES stops. It converges ever faster, so the last digits cost little."""

MAX_GMRES_ITERATIONS = 500
"""GMRES needs about one for each multiplier that is not small, in each segment."""

# The mesh of the monodromy operator

MAX_INTERVAL_PHASE = 2.0
"""The radians by which the fastest lasting disturbance may turn within an interval."""

MIN_LASTING_GAIN = 0.5
"""An oscillation that the delayed terms feed back with a smaller gain dies out."""

MAX_LASTING_DECAY = 10.0
"""So does a mode of the terms without delay, if at its rate it would fall by more than e to this power in a period."""

DECAY_PER_GROWTH = 4.0
"""A faster decay is still resolved up to this multiple of the mean rate of growth. Beyond that it is only damped."""

CARRIED_ROUNDS = 2
"""A frequency is resolved for so many delays before and after the stretch that sustains it."""

MAX_MONODROMY_INTERVALS = 20_000
"""The most intervals in the period and its history together. With more, the multipliers are unknown."""

MAX_ORBIT_PHASE = 8.0
"""The radians by which a frequency that is fed back may turn within an interval of the orbit's own mesh."""

MAX_FEEDBACK_DENSITY = 200
"""The most intervals per period that the orbit gets for that reason."""

# The multipliers and their error. A multiplier's margin is its distance from the unit circle.

MULTIPLIER_COUNT = 12
"""How many multipliers are kept. There are infinitely many, and the rest are smaller."""

MONODROMY_DEGREES = (6, 9, 12)
"""The degrees that are tried in turn. At MAX_INTERVAL_PHASE they interpolate to about 1e-5, 1e-9 and 1e-13."""

FIRST_DEGREE_ERROR = 1e-4
"""The error that is allowed for at the first degree, if no second is tried."""

DOUBTFUL_MARGIN = 0.01
"""A second degree is tried if a multiplier has a smaller margin, or the trivial one shows a larger error than that."""

SETTLED_MARGIN_SHARE = 0.01
"""A multiplier is settled if it moves by less than this share of its margin, from one degree to the next."""

MIN_MULTIPLIER_ERROR = 1e-7
"""The least error in log|μ|, which is that of the orbit. Unlike an ordinary cycle's, it does not superconverge."""

TRIVIAL_MULTIPLIER_RADIUS = 0.1
"""The trivial multiplier must lie this near to 1. A second one as near is ill-conditioned together with it."""

TRIVIAL_ERROR_FACTOR = 3
"""The orbit's error is taken to move the other multipliers by at most this multiple of the trivial one's error."""

LARGEST_MULTIPLIER_ROUNDING = 1e-14
"""In Arnoldi's method, rounding moves every multiplier by about this share of the largest."""

MAX_IMAGINARY_ROUNDING = 1e-14
"""A product of two multipliers with a smaller imaginary part is real."""

# Arnoldi's method

FIRST_KRYLOV_DIMENSION = 26
"""It is mostly enough, once a power of the operator has spread the multipliers."""

DIMENSION_PER_LAG = 35
"""The shorter the delays are beside the period, the faster the multipliers fall off, and the fewer vectors suffice."""

DIMENSION_PER_START = 5
"""A space is so much larger for each further vector from which the space starts."""

FIRST_POWER_PER_LAG = 2
"""The power that is tried first, for each period that the longest delay spans."""

POWER_SPREAD = 1e5
"""The operator is raised to the power at which its largest eigenvalue is this many times the last that is wanted.

Higher powers converge faster, but that eigenvalue loses this factor of its accuracy."""

MAX_POWER_GROWTH = 8.0
"""The most by which one rough estimate of the eigenvalues may raise the power."""

POWER_REDUCTION = 0.8
"""A power that has lost the smaller eigenvalues in rounding is lowered by at least this factor."""

MAX_POWER_PER_LAG = 40
"""The highest power, for each period that the longest delay spans."""

KRYLOV_GROWTH = 1.5
"""The factor by which a space grows that is too small."""

MAX_KRYLOV_DIMENSION = 400
"""The eigenvalues of the projected operator then take a fifth of a second."""

MAX_ARNOLDI_WORK = 10**9
"""The most for the dimension squared times the length of the history. Orthogonalising then takes a second."""

RITZ_TOLERANCE = 1e-11
"""The residual of a multiplier on the unit circle. Curves in two parameters take differences of those."""

FAR_RITZ_TOLERANCE = 1e-7
"""The residual of a multiplier that is very small or very large."""

EXHAUSTED_RESIDUAL = 1e-15
"""A residual below this share of the largest eigenvalue is rounding."""

MULTIPLE_MULTIPLIER_RADIUS = 1e-4
"""Multipliers within this share of their modulus may be copies of one, of which there may be more."""

NEGLIGIBLE_MULTIPLIER = 1e-3
"""No further copies of a smaller multiplier are sought."""

# Orthogonal iteration

DEGREES_PER_SWEEP = 3
"""The sweeps over the period rise with the degree, so that comparing two degrees also shows whether they suffice."""

DEFECT_FACTOR = 10
"""The multipliers' error is taken to be at most this multiple of the largest angle by which the flow is missed."""

# Cycles that reappear at other delays

REAPPEARANCE_TRIALS = 8
"""So many cycles of each branch are tried with a longer delay, and as many with a shorter one."""

SPEED_TRIALS = 4
"""If the parameter sets no delay, so many are tried at a higher and at a lower speed."""

MAX_WAVE_FORM_CHANGE = 0.5
"""A cycle at another speed is given up if Newton's first update changes its form by this share of its amplitude."""
