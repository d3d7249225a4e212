"""The mathematics of maps x → F(x, p): their fixed points and cycles, and the bifurcations of these.

    field                the compiled map with its derivatives
    shooting             what all curves of cycles share: multiple shooting, the metric, and the ends
    multipliers          the eigenvalues of the monodromy matrix, and test functions of them
    branch               fixed points and cycles in one parameter
    switching            the first points of the branches that leave a special point or a border
    normal_forms         the coefficients of folds, doublings and Neimark–Sacker points
    curves               curves of those three in two parameters
    branch_point_curve   curves of branch points
    curve_starts         the first points of all those curves

A fixed point is treated as a cycle of period 1 throughout.
"""
