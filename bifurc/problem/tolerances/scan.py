"""The budgets of the scan, and the tolerances by which it tells what an orbit has settled on.

A state's swing is its greatest minus its least value on a stretch of the orbit. Its size is its scale plus its largest
distance from its origin. Work is in the units of `WorkCounter`, and a width is that of the parameter's range.
"""

# Where, and for how long

DIAGRAM_SCAN_VALUES = 41
SLICE_SCAN_VALUES = 11
"""The evenly spaced values of the parameter. A plane has ten slices or more."""

GRID_OFFSET = 0.4871
"""Where in its share of the range each value lies. It is no round number, since those are where models degenerate."""

DIAGRAM_SCAN_BUDGET = 28_000.0
SLICE_SCAN_BUDGET = 1_000.0
"""The work for all orbits together. Simple models use a hundredth of it, and long bursts all."""

PIONEER_STRIDE = 8
"""Orbits from the initial state go first at every so many values, so that the others find their attractors known."""

PIONEER_SHARE = 1 / 20
ORBIT_SHARE = 1 / 80
TRIAL_SHARE = 1 / 700
"""The share of the budget for one such orbit; for any other from the initial state or a neighbour; and for one from
a seeded state. An orbit that has not settled by then goes on with what the others leave."""

COSTLY_ORBIT_SHARE = 1 / 4
"""The share for one pioneer if none has settled. Orbits from its attractor then get half of that each."""

SEEDED_STARTS = 2
"""The starts at each value that are spread over the state space."""

IRREGULAR_STARTS = 8
"""The further such starts where a torus, chaos or several cycles attract. Further cycles often coexist with those, and
no branch leads to them."""

IRREGULAR_SHARE = 1 / 16
"""The share of the budget for these starts, that for telling chaotic transients from attractors, and that for the
orbits beyond loose ends."""

BISECTIONS = 2
"""How often the interval between two values is halved where the outcome changes and no special point explains that."""

MIN_GAP = 1e-3
"""In widths: a wider stretch in which nothing is known to attract gets a value of its own, once all is traced."""

LOOSE_END_DISTANCES = (2e-3, 6e-3, 1.2e-2)
"""In widths: how far beyond a torus point or the last doubling of a cascade its successor is sought, for as long as
there is one."""

WINDOW_SHARE = 0.11
MAX_WINDOW_HALVINGS = 4
"""The share of the budget for seeking periodic windows within chaos, and how often the spacing is halved for that."""

WINDOW_LYAPUNOV_TIMES = 40.0
"""How long an orbit is given to fall into a window, in units of the reciprocal Lyapunov exponent beside it."""

WINDOW_STRETCHES = 5
"""The equal stretches into which that time is divided."""

MAX_OUTCOMES = 6
"""The most attractors at one value that are followed to its neighbours. A conservative system has infinitely many."""

ORBITS_AT_ONCE = 12
COSTLY_ORBITS_AT_ONCE = 2
"""The orbits that take turns. With more, too many would settle on an attractor that another is about to find."""

TURN_WORK = 50.0
"""An orbit's turn ends with the stretch in which it has done so much work."""

MIN_THREADED_WORK = 4.0
"""Threads share the turns while these take so much work each. Shorter ones spend their time in Python."""

# One orbit

SCAN_RTOL = 1e-6
"""The relative error of a step. Returns to a section are then a hundred times more exact than they need to be."""

DELAYED_TANGENT_RTOL = 1e-4
"""That of the tangent vectors of a delay equation. They are rougher than the orbit, and would set the steps."""

FINE_RTOL = 1e-9
"""The same for an orbit that the usual error may steer, as in a slow passage through a Hopf point."""

CONFIRMED_CYCLES = 4
CONFIRMED_PERIOD_RTOL = 0.1
"""So many of the cycles that only simulation knows are followed again at that error, and must keep their period."""

APPROACH_RTOL = 2e-4
FIRST_APPROACH_STEPS = 112
"""Where attractors are known, an orbit's stretches up to twice this length are rough, and are only compared with those.

Unless all are equilibria, the first stretch has this length, since a shorter one seldom shows a whole period."""

POPULATION_ATOL = 1e-30
"""The absolute error, in scales, of a state that has grown back from almost nothing. It remembers how small it was."""

CLEARLY_NEGATIVE = 1e-2
"""In scales. A state that cannot be negative, and falls so far below 0, does not merely hover about it."""

FIRST_STRETCH_STEPS = 48
"""The steps of an orbit's first stretch. Each later one has twice as many as the one before."""

MAX_STRETCH_VALUES = 3_000_000
"""The most samples times states in a stretch, which bounds the memory, and so the longest period that is seen."""

SAMPLES_PER_STEP = 3
"""A sine has some twelve steps to a period, so cubic interpolation between these samples errs by 2e-5."""

STEPS_PER_FORCING_PERIOD = 6
"""The fewest steps in a period of the forcing."""

MAX_TURN = 0.6
"""The most radians by which an angle may turn between two samples."""

START_NOISE = 1e-4
KICK = 1e-2
"""How far a start is moved at random, and an orbit that has settled on an unstable solution, in sizes.

A symmetric start would otherwise never leave its subspace."""

MAX_DISTURBED_SWINGS = 20.0
"""For a start on an attractor, a state's size counts as at most so many of its swings there."""

MAX_KICKS = 2
"""An orbit that comes back more often does settle there."""

MAX_WEAK_FOCUS_GROWTH = 0.02
"""An orbit that comes to rest at a focus with a smaller Re λ/Im λ does not show that the focus is stable."""

CLEARLY_UNSTABLE = 1.1
"""No orbit can settle on a cycle with a larger multiplier. Just past a doubling, one settles too near to tell."""

STABILITY_STEPS = 1000
"""The steps for which an orbit must stay beside a stable cycle. A multiplier of 1.15 would take it away."""

ESCAPE_SIZE = 1e12
"""An orbit has escaped once a state is so many times its scale."""

FAR_OUT = 1e3
"""One that is so many scales out, and has not settled, is taken to be following another that has escaped."""

POLE_TIME_SHARE = 1e-6
"""It has run into a pole if it oscillates on a stretch that lasts less than this share of its time so far."""

MIN_STUCK_STEPS = 1500
"""An orbit that hardly moves in so many steps is given up if rounding errors are what keeps the steps short."""

HISTORY_PIECES = 128
"""The linear pieces in the history with which a delay equation's orbit is taken to another parameter value."""

# Very slow states

SLOW_SWING = 0.05
DRIFTING_SHARE = 0.5
"""A state is very slow if its swing, in sizes, is below the first share of the liveliest state's, and its mean rate
accounts for the second share of that swing."""

MIN_AVERAGED_PEAKS = 6
"""Over fewer peaks, a mean rate may be only a part of an oscillation."""

MAX_JUMPS = 12
MAX_JUMP = 0.04
MAX_JUMP_STRETCHES = 30.0
"""Such states are moved ahead so often, by at most this share of their size, and at first by so many stretches' drift.

The jumps are short so that the orbit stays in its basin, and few because a long burst drifts for ever."""

# Classification

NEAR_REST = 1e-2
AT_REST = 10 * SCAN_RTOL
"""An orbit has reached a stable equilibrium if it is within the first distance and closing in, or within the second."""

SMALL_SPIRAL = 5 * NEAR_REST
"""An orbit whose swings are below this, in sizes, has not left the neighbourhood of an equilibrium."""

CLOSING_IN = 0.9
"""It closes in if its distance has shrunk by this factor within a stretch."""

NEAR_OUTLINE = 0.03
NEAR_OUTLINE_FLOOR = 3e-3
"""An orbit has reached a known attractor if their extremes agree to this share of each swing, plus the floor in sizes.

The floor is scaled by the largest relative swing, so that it does not swallow a small cycle."""

NEIGHBOUR_OUTLINE = 5 * NEAR_OUTLINE
"""Attractors at neighbouring values continue one another if their extremes agree so well."""

PERIODIC_GAP = 2e-3
NOISE_FLOOR = 3 * SCAN_RTOL
"""An orbit repeats itself if it returns to this share of each swing, plus the floor in sizes."""

COMPARED_TIMES = 64
GAP_GROWTH = 5.0
"""At so many times along the way, the gap between two rounds may be this many times as large."""

COVERED_SWING = 0.95
"""One period covers this share of each swing on the stretch. One spike of a burst, or of a drifting orbit, does not."""

REPEATING_RETURNS = 0.9
"""The share of all returns that must recur a period later. A return that only grazes the section may not."""

STATIONARY_CHANGE = 0.1
"""An irregular orbit is stationary if its extremes and means change by less than this share of each swing from one
stretch to the next."""

MIN_RETURNS = 24
"""A stretch with fewer peaks of its liveliest state is too short to be called irregular."""

CHECKPOINTS = 8
"""How often in a stretch the growth of the tangent vectors is noted. A line through these gives the exponents."""

CHAOTIC_GROWTH = 20.0
"""An orbit is chaotic once a tangent vector has grown by so many factors e, a fifth of it or more in each half of the
time. On a cycle it grows by no more than the log of the ratio of the greatest speed to the least."""

ACCURATE_GROWTH = 3 * CHAOTIC_GROWTH
CHEAP_ORBIT_WORK = 30.0
"""An orbit that has cost less goes on to this growth, at which the exponent is good to about a tenth."""

NEUTRAL_GROWTH = 1.0
DECIDED_GROWTH = 5.0
"""An exponent is zero if it gives less growth than the first in the whole time, and has a sign beyond the second."""

MIN_TORUS_RETURNS = 600
"""The peaks over which a torus must have kept two exponents at zero."""

MIN_FILLING_PEAKS = 30
"""An orbit has reached a known torus only if it has had the same extent over at least so many peaks."""

TORUS_CHANGE = 0.02
"""Its extremes change less than this between stretches, which a slow spiral onto a cycle does not."""

# Bursts, and what is traced

PEAK_PROMINENCE = 0.05
"""A peak rises by this share of the swing."""

SMALL_PEAK = 0.5
TALL_PEAK = 0.7
MIN_TALL_SPIKES = 3
"""A cycle also bursts if each peak is below or above these shares of the swing, and so many tall ones do."""

QUIET_PHASE = 3.0
"""An orbit bursts if the longest time between its peaks is so many times the lower quartile of those times."""

MAX_SIMPLE_SPIKES = 2
"""A cycle with more peaks is a burst, a periodic window or a locked torus. There are endless such branches, so only
their stable stretches are traced."""

MAX_TRACED_SPIKES = 6
MAX_TRACED_SAMPLES = 3000
"""A burst with more spikes, or any cycle with more samples, stays as the scan found it. Each further spike lies beyond
a canard, which costs more than a whole ordinary branch."""

MAX_SOLVES = 3
"""How many loops of one orbit are given to Newton's method before it repeats itself.

None has more than MAX_TRACED_SPIKES peaks, since every torus has such loops."""

MAX_PEAKS_KEPT = 150
"""The peaks of each state that an attractor keeps for drawing."""

SAME_SOLUTION = 0.05
"""An attractor lies on a branch if their extremes and periods agree so well. The branch's are interpolated linearly."""
