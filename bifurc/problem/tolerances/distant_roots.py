"""When Newton's method has stopped at no root, but on its way to infinity or at a pole."""

DISTANT_ROOT = 3.0
IDLE_COLUMN = 1e-10
"""A state is then so many scales from its initial value, and its entries of the scaled Jacobian are below this share of
the largest in their rows. The rounding of the other states is then all that balances the rates."""

CLOSED_GATE = 1e-8
"""For that test a state below this many scales is 0, since what Newton's method has left of it would act too."""

POLE_PROBE = 1e-3
POLE_RATIO = 1e3
"""This many scales from a pole, a rate is smaller by more than this ratio, and its slope by more than the square."""
