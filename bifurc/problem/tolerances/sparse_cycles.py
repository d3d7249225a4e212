"""The tolerances of the solver for cycles with many states, `cycles.sparse`."""

MIN_KRYLOV_STATES = 30
"""From this many states on, cycles are computed by that solver. It is then several times as fast as the dense one."""

STATES_PER_BUDGET = 50
"""A diagram of a model with more states gets a budget in proportion to their number,"""

MAX_BUDGET_FACTOR = 4.0
"""up to this multiple of the usual one, which keeps it to about a minute."""

MAX_SEGMENT_GROWTH = 1e3
"""A segment ends once a random perturbation has grown by this factor, since it magnifies the rounding by as much."""

KRYLOV_GROWTH = 1.3
"""A subspace that is too small grows by at least this factor, so that few small problems are solved in vain."""

MAX_KRYLOV_RESIDUAL = 1e-11
"""The residual of Newton's equations, as a share of their solution. The tangent of a very small cycle needs this."""

MAX_PROJECTED_UNKNOWNS = 2000
"""Newton's method fails if the subspaces of several segments together need more vectors than this."""

# The multipliers

FIRST_RITZ_DIMENSION = 32
"""The dimension of the first subspace whose Ritz values are computed."""

MAX_KRYLOV_SHARE = 0.6
"""A subspace that needs more than this share of the states gives way to the whole space, which needs no check."""

MIN_NEAR_MULTIPLIER = 0.5
"""All multipliers of a larger modulus are listed, and count as near the unit circle,"""

MIN_LISTED_MULTIPLIERS = 6
"""and at least so many of the others."""

MAX_NEAR_RITZ_CHANGE = 1e-8
"""A near multiplier has converged once a larger subspace changes it by less than this,"""

MAX_FAR_RITZ_CHANGE = 1e-4
"""and another once it changes by less than this. In a cluster, more digits would cost a vector for each member."""

MAX_PRODUCT_ROUNDING = 1e-10
"""A product of transfer matrices is split into blocks until rounding leaves less than this in its eigenvalues."""

MAX_PIECE_TURN = 0.6
"""The largest |λ|·h in a piece for a mode that grows or oscillates. Radau's method then errs by 1e-8 in the piece."""

MAX_PIECES = 32
"""The most pieces in an interval. What they leave unresolved goes into the error bound."""

MAX_PIECE_STATES = 4000
"""An oscillation that the Jacobian's eigenvalues show may have more pieces, until pieces times states reach this."""

MAX_UNSEEN_TURN = 1.2
"""The same as MAX_PIECE_TURN for an oscillation that a bound merely allows. Radau's method would err by 3e-6."""

MAX_SAFETY_FACTOR = 2.0
"""If those pieces are more than this multiple of the others, the eigenvalues decide whether there is one."""

LOOP_SAMPLES = 4
"""They are then computed at so many even times, and where disturbances may grow the most."""

GROWTH_ITERATIONS = 6
"""The steps of the power method for the fastest growth. What grows by e² in each then outweighs a million others."""
