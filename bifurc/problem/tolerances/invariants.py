"""The thresholds of the invariants that every result must satisfy, and the limits of a second look where one fails."""

# The count of unstable directions

MULTIPLE_CROSSING_RTOL = 1e-3
"""At a special point, the eigenvalues or multipliers this near to the critical one, relatively, cross with it."""

MIN_GROWTH_TO_ERROR = 10.0
"""The sign of log|μ| is certain beyond this many error bounds. The bound is an estimate, and low for μ near 1."""

STEPS_PER_STRETCH = 8
"""A stretch on which the count fails is traced again in about so many steps,"""

MAX_STEPS_PER_STRETCH = 4 * STEPS_PER_STRETCH
"""and is given up after so many."""

COUNT_BISECTIONS = 6
"""How often one of those steps may be halved, if the count fails on it too."""

FINGERPRINT_DIFFERENCE = 1e-6
"""The step along the tangent over which a fingerprint is differenced."""

MAX_SECOND_LOOKS = 12
"""How many stretches one search traces again. More failures than that have a common cause, which short steps lack."""

# The index sum

MAX_INDEX_VALUES = 8
"""At how many parameter values the sum is taken: one in each of the widest stretches between folds and ends."""

MIN_INDEX_GAP = 1e-3
"""In widths. In a narrower stretch the equilibria are too near to a fold to be solved for at a fixed parameter."""

INDEX_BISECTIONS = 20
"""The halvings that find a parameter value on the cubic through a step's ends."""

SHARES_BETWEEN_EQUILIBRIA = (0.5, 0.25, 0.75, 0.1, 0.9)
"""A wider search starts at these shares of the way from each known equilibrium to the next."""

WIDER_SEARCH_FACTORS = (1.0, 30.0)
"""It is made with the states' scales times each of these."""

WIDER_SEARCH_SEED = 1000
"""The seed of its scattered starts, which no first search uses."""

# The degree of the vector field on a box

MAX_STATES_FOR_DEGREE = 12
"""With more states, samples say too little of a box's faces."""

BOX_MARGIN = 0.1
"""A box clears the equilibria by this share of their spread, or of their distance from 0, where poles may begin,"""

MIN_BOX_MARGIN = 1e-6
"""and by this share of the scale besides."""

SAMPLES_PER_FACE = 48
"""Half of them are corners, where a monotone term is largest."""

MAX_BOX_ROUNDS = 14
"""How often the faces may be moved out. Each round can double the box."""

SAMPLES_PER_SEGMENT = 129
"""The samples along a box's diagonal, and at first along each side of a rectangle."""

SEGMENT_BISECTIONS = 30
"""How often the interval between two of those may be halved, to tell a zero or a fast turn from a pole or a jump."""

MAX_CONTOUR_SAMPLES = 5000
"""A field that needs more samples round a rectangle is too rough for its turns to be counted."""

# The cycles of a Hopf point

MIN_SPECTRAL_GAP = 10.0
"""A small cycle's stability is judged only if its critical pair is so many times nearer to the axis than the rest."""

AMPLITUDE_HALVINGS = 2
"""How often a cycle that contradicts l1 is halved in amplitude, in case a fold lies between it and its Hopf point."""

# What cannot be resolved

UNFOLDED_PARAMETER_SHARE = 1e-5
UNFOLDED_MULTIPLIER_RADIUS = 0.01
"""A doubled cycle cannot be told from the shorter one if its parameter is that of the doubling to this share of its
value or of the range, and a multiplier is this near to 1."""

EXPLOSION_WIDTH = 1e-5
MIN_EXPLOSION_GROWTH = 0.02
"""A branch of cycles explodes if, within this share of the range, the log of its period changes by so much."""

# Planes

MIN_INCIDENCE_DEPTH = 0.01
"""In widths. From a point of codimension two that is nearer to an edge, a curve may leave the plane unseen."""

SECOND_SLICE_DISTANCE = 0.05
"""How far from a point that lacks a curve the further slices pass."""

BORDER_PROBES = (0.13, 0.31, 0.5, 0.69, 0.87)
"""The shares of its length at which a border is crossed."""
