"""The budgets of the search, and the tolerances by which it tells branches, points and regions apart.

Work is in the units of `WorkCounter`, which are about a millisecond. A width is that of a parameter's range.
"""

from bifurc.problem.kinds import Kind
from bifurc.problem.tolerances.base import CYCLE_RESOLUTION, EQUILIBRIUM_RESOLUTION

# Budgets

DIAGRAM_BUDGET = 10_000.0
"""The work for a diagram: about ten seconds."""

PLANE_BUDGET = 36_000.0
"""The work for a plane, its slices included."""

SLICE_BUDGET = DIAGRAM_BUDGET / 5
"""The work for one slice of a plane, which needs only the special points that start curves."""

SECOND_LOOK_BUDGET = SLICE_BUDGET / 4
"""The work for one more search on a slice that may have missed an attractor."""

MAX_BUDGET_SHARE = 0.12
"""The share of the budget for one direction of one branch, before the other branches have had their turn."""

MAX_UNSTABLE_SHARE = MAX_BUDGET_SHARE / 3
"""The same for an unbroken stretch of unstable cycles, since the stable solutions of other branches come first."""

MAX_MINOR_SHARE = MAX_UNSTABLE_SHARE / 8
"""The same on a minor branch, which is not resumed."""

STAGE_RESERVES = (0.5, 0.3, 0.0)
"""For each `Stage`, the share of the budget that switching among cycles leaves for seeds and for later stages."""

RESUMING_RESERVES = (0.5, 0.1)
"""The share that resumed branches leave, before the first switches on unstable cycles and before the cascades."""

REGION_OVERDRAFT = 0.25
"""The share of the budget that labelling the regions may use after the curves have used all of it."""

MIN_CYCLE_SOLVES = 200
"""Cycles are not started unless the budget allows this many Newton iterations, enough for some fifty steps."""

MIN_SHARED_WORK = 300.0
"""Once the first slices have taken this much work, the rest are likely to outlast the start of a worker."""

MIN_THREADED_COST = 1.0
"""Steps are taken ahead by another thread if a Newton iteration costs more. Cheaper ones spend their time in Python."""

LEGS_AHEAD = 2
"""From so many of the unfinished ends that are next in turn."""

MAX_STEPS = 3000
"""The steps in one direction of one branch."""

MAX_STEPS_OUTSIDE = 20
MAX_WORK_OUTSIDE = 150.0
"""After this many steps and this much work outside the range, a branch is taken not to come back."""

MAX_COSTLY_WORK_OUTSIDE = 8 * MAX_WORK_OUTSIDE
"""So is one with fewer steps after this much work."""

MAX_EQUILIBRIUM_SWITCHES = 6
MAX_CYCLE_SWITCHES = 3
MAX_SLICE_CYCLE_SWITCHES = 2
"""How many switches may lie between a branch and the first one. Three doublings reach period 8."""

# Where to look

DIAGRAM_REACH = 1.0
"""Branches are followed this many widths beyond the range, since they may fold back into it."""

SLICES_PER_PARAMETER = 5
SEARCHES_PER_SLICE = 4
"""A plane is searched along so many lines in each direction, at so many values on each."""

SPARSE_SEARCHES = 3
"""The values at which a large sparse model is searched, since each search costs seconds."""

MAX_STATES_FOR_LANDMARKS = 40
"""From this many states on, a search for equilibria starts from one known equilibrium and not from three."""

GAP_SHARE = 0.47
"""Where a stretch between special points is searched. Its very middle may be a point of symmetry."""

MAX_GAP_SEARCHES = 10
"""How many stretches between special points, and how many folds, get a simulation of their own."""

MIN_GAP_WIDTH = 1e-4
"""In widths. Special points that are nearer have no stretch between them that a picture could show."""

DISTANCE_PAST_FOLD = 1e-3
"""In widths. An orbit lingers where the fold was for a time that grows as the reciprocal root of this distance."""

MAX_REGION_SEARCHES = 30
"""The further searches in regions whose attractors are unknown or in dispute."""

# Branch switching

SWITCH_DISTANCES: dict[Kind, tuple[float, ...]] = {
    Kind.BP: (1e-3, 1e-4, 3e-5),
    Kind.BPC: (4e-3, 1e-3, 3e-4),
    Kind.PD: (4e-3, 1e-3, 2e-4, 3e-5),
}
"""How far from a special point the new branch starts. The first distance at which Newton's method converges counts."""

MULTIPLE_SWITCH_DISTANCES = (0.1, 2e-2, 3e-3)
"""The same where several modes cross. Those that lead to branches differ only in terms of high order."""

MODE_MIXTURES = 12
"""How many directions in a null space of several dimensions are tried."""

MAX_SWITCH_OVERSHOOT = 30
"""A first point more than this many times its distance from the special point is on some other branch."""

MAX_COLLAPSE_DISTANCE = 5
COLLAPSE_PARAMETER_SHARE = 0.1
"""A branch's last cycle is within so many of its least amplitudes of the point that it collapses onto.

Its parameter is within this share of that distance, since it moves as the square of the amplitude."""

VERTICAL_BRANCH_ERRORS = 10
VERTICAL_BRANCH_TOLERANCE = 1e-13
"""A branch keeps its parameter if that moves by less than so many error estimates, plus rounding in widths."""

MIN_UNSTABLE_MULTIPLIER = 1.01
"""At a special point, a multiplier of this modulus is not the critical one, so the cycle is unstable on both sides."""

CURVE_START_DISTANCE = 5 * EQUILIBRIUM_RESOLUTION
"""How far from a point of codimension two a curve starts, so that its test functions have a definite sign."""

SMALL_CYCLE_AMPLITUDES = (1e-2, 5e-3, 3e-2, 1.5e-3)
"""Tried in turn for the first cycle on a curve that leaves a Hopf curve."""

MAX_AMPLITUDE_OVERSHOOT = 5
"""A first cycle that is this many times larger than was asked for is on some other curve."""

TORUS_START_DISTANCES = (3e-3, 3e-4)
"""How far from a strong resonance a Neimark–Sacker curve starts."""

BOGDANOV_TAKENS_DISTANCES = (0.03, 0.1, 0.01)
"""Distances along a Hopf curve from its Bogdanov–Takens point, at which a slice may show the homoclinic orbit."""

START_NUDGES = (0.0, 1e-4, -1e-4, 3e-3, -3e-3)
START_OFFSETS = (1e-3, 1e-4, 1e-5)
"""Shifts of a user's start, in widths and along its branch. At a fold or a branch point Newton's method is singular."""

MIN_SAMPLES_FOR_LOOPS = 33
"""A user's orbit with fewer samples is too coarse to be searched for its returns."""

CLOSED_ORBIT_RTOL = 0.1
CLOSED_ORBIT_ATOL = 1e-6
"""A user's orbit is one period if its ends differ by less than this share of its swing, plus this of the scale."""

# Identity

MAX_ARC_BULGE = 0.25
"""An arc stays within this share of its length of its chord, since its tangent turns by little in one step."""

MIN_BLUR = 1e-3
"""A cycle whose fingerprint a new mesh moves further visibly depends on its mesh. Most move by less than 1e-6."""

BLUR_MARGIN = 30
"""Two such cycles are one if they agree to so many times the most that a new mesh has moved one. The margin is wide
since two meshes along a branch are far more alike than those of two seeds."""

MIN_LOOP_SIZE = 100
"""In identity tolerances. A branch can close only once it has been this far from its start."""

MAX_START_DISTANCE = 10 * CYCLE_RESOLUTION
"""A branch starts, or stalls, nearer than this to the special point that it leaves or approaches."""

RETRACE_CHECKS = (4, 8, 16, 32)
"""The steps at which a new branch is compared with the old ones. One that starts in the gap between an old branch
and its end point runs onto that branch by then."""

SAME_EQUILIBRIUM_POINT = 3e-5
SAME_CYCLE_POINT = 30 * SAME_EQUILIBRIUM_POINT
"""A point of codimension two, located on two different curves, agrees with itself to this distance."""

MAX_END_DISTANCE = 0.03
"""A curve that ends this near a point of codimension two is taken to end there."""

MAX_LINK_DISTANCE = 0.08
"""A branch that ends beside a special point is drawn on to it from this far, and at this ratio of their periods."""

SAME_VALUE_RTOL = 2e-6
"""Parameters that agree to this share are one value to a reader."""

MIN_VALUE_SHARE = 0.05
"""A parameter counts as at least this many widths in size there, so that values near 0 can be the same too."""

SAME_STATE_RTOL = 1e-4
SAME_PERIOD_RTOL = 1e-4
"""Two listed points have the same state or period if they agree to this share, as mirror images do in their period."""

MAX_UNKNOWN_STEPS = 8
"""So many steps of unknown stability are normal on a branch, since each special point has a few beside it."""

# Regions, in the unit square

BORDER_HALF_WIDTH = 4e-4
"""Curves are thickened by this much, so that two which end this near each other meet."""

MIN_REGION_RADIUS = 6e-4
"""A region must hold a circle of this radius. Nearer to a curve, the polygon of its steps is not to be trusted."""

COUNTING_SHARES = (0.503, 0.21, 0.79)
"""Where the attractors are counted along a slice's way through a region."""

MIN_STRIP_WIDTH = 1e-7
"""Special points that are nearer than this are not told apart, so no strip lies between them."""

MAX_BRANCH_POINT_ERROR = 5e-6
"""In widths. A true branch point is located far better, so a larger error shows an imperfect one."""
