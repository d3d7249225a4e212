"""Distributed delays. x(t - gamma_delay(m, k)) is the mean of the past of x under that distribution of delays."""

import sympy as sp


class gamma_delay(sp.Function):
    """`gamma_delay(mean, shape)`: delays s with a density proportional to s^(shape - 1) exp(-shape s/mean).

    `x(t - gamma_delay(mean, shape))` stands for the integral of x(t - s) over that density. Its standard deviation is
    mean/sqrt(shape). Shape 1 is the weak kernel, and shape 2 the strong one.
    """

    nargs = 2
    is_real = True


class uniform_delay(sp.Function):
    """`uniform_delay(mean, width)`: delays s spread evenly from mean - width/2 to mean + width/2.

    `x(t - uniform_delay(mean, width))` stands for the mean of x(t - s) over them.
    """

    nargs = 2
    is_real = True


DELAY_KERNELS = {kind.__name__: kind for kind in (gamma_delay, uniform_delay)}
