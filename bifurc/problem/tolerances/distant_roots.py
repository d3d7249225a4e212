"""When Newton's method has stopped at no root, but on its way to infinity."""

DISTANT_ROOT = 3.0
IDLE_COLUMN = 1e-10
"""A state is then so many scales from its initial value, and its entries of the scaled Jacobian are below this share of
the largest in their rows. The rounding of the other states is then all that balances the rates."""
