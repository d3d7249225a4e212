"""Pseudo-arclength continuation of a curve G(u) = 0. It names no kind of point.

What a kind of curve provides:
    defining_system   the contract: equations, test functions and optional hooks
    model_system      its extension to curves whose solutions belong to a model
    one_parameter     the test functions that all curves in one parameter share, with their kernels
    two_parameters    the passage from a slice to its plane

The values that pass between them:
    unknowns          the layout of u
    curve_point       a solution with its tangent
    detection         the values of test functions, and their changes of sign

The method, best read in this order:
    pseudo_arclength  the loop
    control_kernels   its predictor and step control
    corrector         Newton's method, with `bordered` for its linear systems
    arc               the curve within one step, and the zero of a function on it
    events            the special points within a step
    zeros             the choice of method for a zero
    singular_zeros    zeros at which the corrector is singular
    refinement        a special point's error, from a finer discretisation
    edges             where a step leaves the parameter range or the domain
    traced            a curve as it was followed, and whether a solution lies on it
    kernels           the compiled arithmetic
"""
