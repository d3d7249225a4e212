"""Tolerances and limits of the search for cycles by simulation.

A state's swing is its greatest minus its least value on an orbit. A loop is one round of an orbit
that nearly closes.
"""

from dataclasses import dataclass

# Rough orbits

PIECE_SIZES = (400, 800, 1600, 3200, 6400, 12800)
"""The samples in each piece of an orbit. Loops are sought after each, so a quick orbit costs little."""

REST_SWING = 1e-4
"""An orbit whose scaled swings are all smaller has reached an equilibrium."""

ESCAPE_DISTANCE = 1e4
"""An orbit that is drawn, or followed in reversed time, is escaping once it is this far from the origin."""

DOMAIN_SLACK = 1e-4
"""How far such an orbit may stray from the domain. Along the edge it does so by the integrator's error."""

DEPARTURE_DISTANCE = 0.02
"""How far an orbit starts from an equilibrium, in scaled states, or from a cycle, as a share of its swing."""

SCATTERED_STARTS = 8
"""The number of starts that are spread over the state space."""

# Loops

CLOSING_GAP = 0.02
"""An orbit that returns within this share of its swing may be near a cycle."""

DOMAIN_OVERSHOOT = CLOSING_GAP
"""An orbit that is farther outside the domain has left it."""

LONGER_LOOP_GAIN = 4
"""A loop of more rounds is tried too if its gap is this many times smaller, as after a period doubling."""

MOST_FORCING_PERIODS = 8
"""The longest response that is sought, in periods of the forcing."""

MOST_RETURNS = 32
"""The number of earlier passages through the Poincaré section that are examined."""

FEWEST_LOOP_SAMPLES = 9
"""A loop of an autonomous equation with fewer samples is not resolved."""

SWING_FLOOR = 1e-6
"""The scaled length that is added to a swing before dividing by it, since a state may be constant."""

SAMPLE_SEPARATION = 1e-9
"""A sample within this share of the period of a loop's end is dropped, so that the times increase."""

SLOW_TRAVEL = 0.1
"""A state is slow if it travels less than this share of what the fastest does, each for its size."""

FEWEST_PIECES_OF_DRIFT = 4
"""An orbit that ends after fewer pieces has come to rest or escaped, and is not drifting."""

# From loops to cycles

MOST_LOOPS_PER_START = 6
"""The number of loops of one orbit that are given to Newton's method."""

MOST_FAILED_LOOPS = 30
"""The failures, over all starts, after which the search stops. Around a centre every loop fails."""

ATTRACTING_MULTIPLIER = 0.999
"""A multiplier of larger modulus may be the 1 of a centre, with the error of the mesh."""

MULTIPLIER_AGREEMENT = 0.05
"""Such a multiplier counts if a finer mesh changes its distance from 1 by less than this share."""

SCARCE_POPULATION = 1e-8
"""A population that falls below this share of its peak on a loop is solved for in its logarithm."""

UNRESOLVED_POPULATION = 1e-13
"""A scaled population below this is lost in the rounding of the cycle's unknowns."""

PRESENT_POPULATION = UNRESOLVED_POPULATION / 1e-6
"""A scaled population that never exceeds this is absent from the cycle, so its rounding is harmless."""

RESPONSE_SAMPLES = 65
"""The samples of the constant orbit from which a forced response is solved for."""

# Accurate simulation

FIRST_SPAN = 10.0
"""The duration of the first accurate run, in units of the fastest time scale. Each next one is twice as long."""

MOST_SPANS = 60
"""The number of accurate runs."""

MOST_ACCURATE_STEPS = 50_000
"""No accurate run takes more steps, and no further one starts after so many in all."""

FEWEST_ACCURATE_STEPS = 1000
"""The fewest steps in one such run."""

ACCURATE_SAMPLES_PER_STEP = 3
"""The samples in each step that is shorter than that requires."""

ACCURATE_RTOL = 1e-10
"""The relative error of a step, which is the default of `simulate`."""

ACCURATE_ATOL = 1e-13
"""The absolute error of a step, as a share of the states' sizes on the orbit, which a start near 0 does not show."""

ACCURATE_REST_SWING = 1e-7
"""An accurate run has reached an equilibrium if each swing is at most this share of its largest so far."""

FEWEST_RUN_SAMPLES = 33
"""An accurate run with fewer samples is not searched for loops."""

TRANSIENT_SWING_RATIO = 1.01
"""A run whose second half swings this many times more than its last loop is still a transient."""

REPEATED_PERIOD_RTOL = 1e-4
"""The loops of two successive runs whose periods agree to this are rounds of one periodic orbit."""

STEPS_PER_INTERVAL = 3
"""The samples of an accurate run in each interval of a mesh that is made from them."""

MOST_INTERVALS = 3000
"""The size of such a mesh."""

# Reversed time

REVERSED_PIECE_SIZE = 250
"""The samples in each piece of an orbit in reversed time."""

REVERSED_PIECES = 12
"""The number of those pieces."""

REVERSED_SCATTERED_STARTS = 4
"""The number of its starts that are spread over the plane."""

MOST_NESTED_CYCLES = 12
"""The number of cycles whose inside and outside are searched for the next one of a nest."""

# Whether two cycles are the same


@dataclass(frozen=True)
class IdentityTolerance:
    """How much two descriptions of one cycle may differ.

    Attributes:
        period: the relative difference of the periods.
        extremes: the difference of a state's extremes, as a share of its swing.
        floor: a further such difference, as a share of the largest swing, since a state may be constant.
    """

    period: float
    extremes: float
    floor: float


SAME_LOOP = IdentityTolerance(period=CLOSING_GAP, extremes=CLOSING_GAP, floor=5e-7)
"""Two loops near one cycle. Each is known only as well as it closes."""

REPEATED_LOOP = IdentityTolerance(period=1e-3, extremes=1e-3, floor=SAME_LOOP.floor)
"""Two loops of an orbit that has settled, and so is no slow spiral."""

SAME_CYCLE = IdentityTolerance(period=1e-4, extremes=1e-3, floor=1e-7)
"""Two cycles that collocation has solved for, on different meshes."""

NEIGHBOUR_SWING_GAP = 0.1
"""The scaled difference in swing between a loop and the nearby step of a branch that has its cycle."""

PERIOD_SPREAD_SLACK = 0.1
"""A cycle between two steps of a branch has a period between theirs, up to this share of their
difference and `SAME_CYCLE.period`."""
