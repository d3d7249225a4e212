"""The tolerances of branches and curves of cycles: their meshes, steps, special points, ends and starts.

The coarseness of an interval is its length, as a multiple of what the mesh tolerance allows.
"""

from bifurc.problem.tolerances.base import CYCLE_RESOLUTION, CYCLE_TOLERANCE
from bifurc.problem.tolerances.newton import ROUNDING_FLOOR

TINY = 1e-300
"""Added to a divisor that may be zero."""

RATE_FLOOR = 1e-9
"""Added to a rate or a swing that is divided by, so that one of zero sets no limit."""

DOMAIN_SLACK = 10 * CYCLE_TOLERANCE
"""How far a cycle may reach beyond the domain. It may hug an invariant edge more closely than the mesh resolves."""

# Choosing a mesh

MAX_INTERVALS = 800
"""The most intervals of an adapted mesh."""

MAX_LOG_RATE_JUMP = 0.4
"""The most by which the log of the fastest rate may change from one interval to the next."""

REMESH_COARSENESS = 1.35
"""A mesh with a coarser interval than this is replaced."""

URGENT_COARSENESS = 2 * REMESH_COARSENESS
"""With a coarser interval than this, remeshing cannot wait for a step, and a first cycle is rejected."""

MAX_STEP_COARSENESS = 2.6
"""A step may not make an interval coarser than this. Such a solution can be spurious, and no better mesh leads back."""

MAX_MEAN_COARSENESS = 5.0
"""A curve stalls when its intervals are on average coarser than this, although there are MAX_INTERVALS."""

FIXED_MESH_SLACK = 1.3
"""With a fixed number of intervals, their coarseness is measured against this multiple of its mean,"""

FIXED_MESH_MIN_COARSENESS = 0.4
"""or against this, if it is more: a mesh that is much finer than it need be is left alone."""

MAX_MESH_AGE = 0.3
"""After this distance along the curve the mesh is renewed anyway, so that its substeps are chosen anew."""

MIN_INTERVAL_STRETCH = 0.7
"""The mesh is renewed when its moving points have shrunk an interval to this share of its length,"""

MAX_INTERVAL_STRETCH = 1.4
"""or stretched one to this multiple."""

MAX_REMESH_PARAMETER_SHIFT = 0.01
"""A new mesh that moves a parameter by more than this share of its range has led to another solution."""

MAX_STEP_REMESHINGS = 3
"""The most new meshes after one step."""

MAX_START_REMESHINGS = 6
"""The most new meshes for the first cycle of a curve."""

REMESH_ITERATIONS = 6
"""The most damped Newton iterations on a new mesh."""

ORIENTATION_STEP = 1e-6
"""The step along the tangent over which the fingerprint is differenced, to compare directions on two meshes."""

# Populations near extinction

LOGARITHM_ENTRY_RATIO = 1e-5
"""A population that falls below this share of its peak is traced in its logarithm,"""

LOGARITHM_EXIT_RATIO = 1e-3
"""until it stays above this share."""

MIN_POPULATION_PEAK = 1e-8
"""A population whose peak is below this share of its size is extinct, and has no logarithm."""

MAX_DYING_PEAK = 1e-5
"""A branch on which a population's peak falls below this share of its size has met the cycles without it."""

# Steps

MAX_CYCLE_STEP = 0.06
"""The longest step within the parameter range."""

OUTSIDE_STEP_FACTOR = 2.5
"""Steps outside the range may be this many times as long."""

MAX_INTERVAL_CHANGE = 0.4
"""No interval shrinks or grows by more than this share of its length in one step."""

MAX_MULTIPLIER_MOVE = 0.9
"""The most by which asinh log|μ| of any multiplier may change in one step."""

MIN_WATCHED_MULTIPLIER = 3e-4
"""Smaller multipliers do not limit the step."""

# Collapse: a cycle shrinks to an equilibrium, or merges with a cycle of half its period

COLLAPSE_WATCH_STEPS = 2
"""A collapse that is more than this many lengths of a step away is out of that step's reach."""

COLLAPSE_WATCH_DISTANCE = COLLAPSE_WATCH_STEPS * MAX_CYCLE_STEP
"""A collapse that is farther than this is out of every step's reach."""

MAX_COLLAPSE_SHARE = 0.6
"""A step covers at most this share of the way to a collapse."""

COLLAPSE_DIFFERENCE = 1e-3
"""The slope of the distance to a collapse is a difference over this share of that distance."""

DIRECT_COLLAPSE_SLOPE = -0.5
"""Where that distance falls faster than this along the curve, the curve heads straight for the collapse."""

BRANCH_COLLAPSE_DISTANCE = 1e-3
"""A branch ends at this distance from a collapse that it heads straight for."""

CURVE_COLLAPSE_DISTANCE = 4e-3
"""The same for a multiplier's curve. The multiplier of a smaller cycle is too near 1 to say where it equals 1."""

HOMOCLINIC_COLLAPSE_DISTANCE = 2e-3
"""The same for a curve of homoclinic orbits."""

HOPF_APPROACH_FACTOR = 100
"""A doubtful collapse to an equilibrium is approached this many times nearer."""

DOUBLING_APPROACH_FACTOR = 10
"""The same for a period doubling. Nearer still, an uneven mesh makes it look like a fold."""

BIRTH_MULTIPLIER_RADIUS = 0.1
"""A multiplier this near to 1 is taken to be the one that is 1 where the branch is born."""

# Other ends

MAX_PERIOD_GROWTH = 1e5
"""A curve ends when its period is this many times its first."""

MAX_SIZE_GROWTH = 1e6
"""A cycle whose driving states are this many times their first size has run off to infinity."""

MAX_READ_OUT_GROWTH = MAX_SIZE_GROWTH**3
"""The same for any state. A read-out of a high power may grow far more than what it reads."""

MIN_CROSSING_GAP = 1e-4
MERGING_RATIO = 1 - MAX_INTERVAL_CHANGE / 4
"""Two crossings of switching surfaces merge, and the curve ends, if they are nearer than this share of the period and
one step has shrunk their gap by this ratio."""

# Special points of a branch

BRANCH_TURN_NOISE = 1e-6
"""Below this, the sign of the parameter's share of the tangent is an artefact of the mesh."""

MAX_MESH_TURN = 1e-3
"""The largest share of the tangent that the mesh's error can give the parameter."""

MAX_FOLD_OFFSET = 0.05
"""At a located fold or branch point, a multiplier is at least this near to 1. Otherwise the mesh made the turn."""

MAX_FOLD_STEP_OFFSET = 5 * MAX_FOLD_OFFSET
"""A step across a fold has a multiplier this near to 1 at one of its ends."""

MIN_CLIPPED_MULTIPLIER = 1e85
"""A larger multiplier may have been clipped, since their products are kept within e^200 ≈ 7e86."""

MIN_BRANCH_POINT_RESPONSE = 8.0
"""At a branch point the linearisation is at least this many times nearer to singular than beside it."""

UNIT_CIRCLE_TOLERANCE = 1e-4
"""A located Neimark–Sacker pair is this near to the unit circle, and farther than this from the real axis."""

UNFOLDING_TOLERANCE = 5e-7
"""A mesh that lacks a symmetry moves a pitchfork's parameter and period by less than this,"""

UNFOLDING_DISTANCE = 2 * CYCLE_RESOLUTION
"""and its whole fingerprint by less than this."""

# Curves in two parameters

CONDITION_DIFFERENCE = 3e-7
"""The step of a difference of the defining condition. It balances the condition's rounding against its curvature."""

MAX_FINAL_UPDATE = 10 * ROUNDING_FLOOR * CYCLE_TOLERANCE
"""After a longer update Newton's method goes on, and has no use for a tangent."""

MAX_LOG_CONDITION = 700
"""The log of a characteristic polynomial is clipped to this, since exp overflows at 710."""

CURVE_COST_FACTOR = 2.5
"""The work of an iteration on a curve, as a multiple of that on a branch."""

CURVE_TURN_NOISE = 1e-5
"""The noise in the parameters' share of the tangent, which comes from differences."""

MAX_CUSP_SPEED = 1e-4
"""At a cusp that share is below this in both parameters together."""

DOUBLE_MULTIPLIER_RADIUS = 0.03
"""At a resonance two multipliers are this near to ±1. A double one is good only to the root of a simple one's error."""

BRANCH_POINT_OFFSET = 2e-4
"""How far the multiplier is kept from 1 on a curve of branch points."""

BRANCH_POINT_IDENTITY_TOLERANCE = 10 * BRANCH_POINT_OFFSET
"""The `identity_tolerance` of such a curve, which may be met on either of the two surfaces that cross."""

# Curves of homoclinic orbits

SADDLE_RATE_COUNT = 3
"""So many of each saddle's slowest rates set the period."""

SNIC_PERIOD_GROWTH = 300.0
"""A period of this many times the least one means that the saddle is about to vanish in a fold."""

BT_PERIOD_GROWTH = 3
"""A loop is at a Bogdanov–Takens point if its period is this many times the least one,"""

BT_SWING_RATIO = 0.01
"""and its swing is below this share of the widest."""

BT_MAX_SWING = 20 * HOMOCLINIC_COLLAPSE_DISTANCE
"""A loop whose mean amplitude vanishes is at such a point only if its scaled swing is below this too."""

EXTREMES_WEIGHT = 0.01
"""The weight of a loop's extremes in its fingerprint. They depend a little on the period."""

# First cycles

HOPF_START_AMPLITUDES = (2e-3, 2e-4, 2e-5)
"""The amplitudes at which a cycle is sought beside a Hopf point, until one is good."""

MODE_MIXTURE_COUNT = 8
"""How many combinations of the modes are tried at a multiple Hopf point."""

START_ITERATIONS = 12
"""The most damped Newton iterations for a first cycle beside a special point."""

MAX_START_DISTANCE_RATIO = 10
"""A first cycle may be this many times as far from its special point as its guess."""

MAX_START_PARAMETER_SHIFT = 0.02
"""A first cycle whose parameter is farther from its special point's, as a share of the range, is too large."""

SEED_ITERATIONS = 30
"""The most damped Newton iterations from a sampled orbit."""

SEED_PATIENCE = 4
"""The most slow ones among them. A spiral into a focus would take many, and end at no cycle."""

INSISTENT_SEED_PATIENCE = 5 * SEED_PATIENCE
"""The same where there is reason to believe in the cycle."""

SEED_INTERVALS_PER_STEP = 0.5
"""The intervals of a first mesh for each step of an adaptive integrator."""

SEED_INTERVALS_PER_BEND = 7.0
"""With even steps: the intervals per unit of the summed roots of the second differences, of which a sine has 3.4."""

MAX_SEED_INTERVALS = 400
"""The most intervals of a first mesh."""

MIN_CYCLE_AMPLITUDE = 1e-4
"""A solution with a smaller amplitude is an equilibrium. One whose rounds differ by less than this share repeats."""

REPEAT_AMPLITUDE_FLOOR = 1e-3
"""Added to the amplitude of which that share is taken."""

ROUND_END_SHARE = 0.999
"""A node beyond this share of one round of a repeated cycle is left out, since the round's end is a sample too."""
