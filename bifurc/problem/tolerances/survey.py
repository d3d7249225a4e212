"""The budgets of the survey of a plane by simulation. Distances are in the unit square, and work is the scan's."""

SURVEY_BUDGET = 12_000.0
"""The work for all its orbits. The parts that need a survey share it by their areas."""

ORBIT_WORK = 150.0
"""The most for one orbit. Chaos in three states takes about a fifth of it."""

SURVEY_VALUES = 11
"""The values of each parameter in the first grid."""

MIN_SURVEY_PLACES = 5
FINE_SURVEY_VALUES = 31
"""A part that holds fewer places of that grid is made up to so many from a grid with so many values."""

GRID_ENDS = (0.0043, 0.9931)
"""A grid's ends: near the edges, since borders are refined only between places, and no round numbers."""

BORDER_RESOLUTION = 0.015
"""Neighbouring places that differ get a further one between them until they are so near."""

PLACE_DIGITS = 4
"""Places that agree to so many decimals are one."""

PLACE_NOISE = 1e-5
"""How far the places are moved at random before the plane is divided among them."""

# Resonance tongues

WINDING_STEPS = 6000
"""The steps of an orbit, whose later half gives the mean time between its peaks."""

LOCKED_RATIO = 1e-4
"""An orbit counts as locked if the ratio of that time to the forcing's period is a main one to this share."""

TONGUE_BISECTIONS = 9
MAX_TONGUE_SEARCHES = 3
"""How often the interval between two tori is halved, and on how many slices one tongue is sought."""

WINDOW_REACH = 0.1
"""In widths: how far from a sighting of chaos its periodic windows may lie. Every place is so near to a slice."""
