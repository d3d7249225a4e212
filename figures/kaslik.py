"""Kaslik, Neamţu and Rădulescu: the prefrontal-limbic model. A to C answer questions that the paper leaves open."""

from collections.abc import Iterator

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sympy.core.function import AppliedUndef

import bifurc
from bifurc.delay import gamma_delay, uniform_delay

from . import Stated

PLANE = {"a2": (0.85, 1.2), "mu1": (2.5, 3.7)}
DELAYS = (0, 0.1)
COLOURS = ("#0072B2", "#D55E00", "#009E73")


def figure_1() -> Figure:
    """The fold, Hopf and homoclinic curves in (a2, μ1) without delay, and the four regions between them."""
    plane = bifurc.plane(_model(), PLANE)
    ax = plane.plot(_axes()[0], labels=False)
    level = 2.64
    fold, hopf, homoclinic = (_a2_at(plane, kind, level) for kind in ("LP", "HB", "HOM"))
    for number, a2 in enumerate((fold - 0.03, (fold + hopf) / 2, (hopf + homoclinic) / 2), 1):
        ax.text(a2, level, f"({number})", ha="center", va="center")
    ax.text(_a2_at(plane, "HOM", 3) + 0.05, 3, "(4)", ha="center", va="center")
    return ax.figure


def figure_2() -> Figure:
    """The four states against time, at τ = 0 and τ = 0.1."""
    figure = Figure((7, 5), layout="constrained")
    for column, tau in zip(figure.subplots(4, 2, sharex=True, sharey="row").T, DELAYS, strict=True):
        run = _run(tau)
        for ax, state in zip(column, run.states, strict=True):
            run.plot(ax, y=state).label_outer()
        column[0].set_title(rf"$\tau$ = {tau}")
        column[-1].set_xticks(range(0, 800, 200))
    figure.align_ylabels()
    return figure


def figure_3() -> Figure:
    """The orbits of Figure 2 in the (a, p) plane."""
    axes = _axes(2, sharex=True, sharey=True)
    for ax, tau in zip(axes, DELAYS, strict=True):
        rest = bifurc.characteristic_roots(_model(tau=tau)).equilibria[0].state
        _run(tau).plot(ax, x="a", y="p").plot(rest["a"], rest["p"], "k+")
        ax.lines[0].set_linewidth(0.4)
        ax.locator_params(axis="x", nbins=4)
        ax.set_title(rf"$\tau$ = {tau}")
        ax.label_outer()
    return axes[0].figure


def figure_A() -> Figure:
    """The Hopf bifurcation in τ is supercritical: the branch of cycles, and their period."""
    diagram = bifurc.diagram(_model(), {"tau": (0, 0.175)})
    size, period = _axes(2)
    diagram.plot(size, y="delta", legend=False)
    diagram.plot(period, y="period", legend=False)
    for ax in (size, period):
        ax.set(xlim=(0, 0.18), xticks=(0, 0.05, 0.1, 0.15))
    hopf = diagram.point("HB")
    size.set_title(f"{hopf.criticality}: $l_1$ = {hopf.coefficients['l1']:.4g}")
    return size.figure


def figure_B() -> Figure:
    """The Hopf curve in (a2, μ1) at several delays, with the fold curve, which no delay moves."""
    (ax,) = _axes()
    for tau, colour in zip((0, 0.1, 0.3), COLOURS, strict=True):
        plane = bifurc.plane(_model(tau=tau), PLANE)
        for branch in plane.branches_of("LP") if tau == 0 else ():
            ax.plot(*branch.parameters.values(), color="black", linewidth=1, label="fold", gid="LP")
        for branch in plane.branches_of("HB"):
            ax.plot(*branch.parameters.values(), color=colour, label=rf"Hopf, $\tau$ = {tau}", gid="HB")
        for point in plane.points_of("BT"):
            ax.plot(*point.parameters.values(), "o", color="grey", markeredgecolor="white", zorder=3, gid="BT")
    ax.plot([], [], "o", color="grey", label="Bogdanov–Takens")
    ax.set(xlim=PLANE["a2"], ylim=PLANE["mu1"], xlabel="$a_2$", ylabel=r"$\mu_1$")
    ax.legend(frameon=False)
    return ax.figure


def figure_C() -> Figure:
    """The critical mean delay against the width of a gamma and of a uniform kernel."""
    (ax,) = _axes()
    tau = sp.Symbol("tau", real=True)
    kernels = {
        "gamma": (np.linspace(0, 2, 11), lambda spread: gamma_delay(tau, round(spread**-2, 9))),
        "uniform": (np.linspace(0, 0.577, 4), lambda spread: uniform_delay(tau, 12**0.5 * spread * tau)),
    }
    for (name, (spreads, kernel)), colour, shape in zip(kernels.items(), COLOURS, "os", strict=False):
        means = [critical_mean(kernel(spread) if spread else tau) for spread in spreads]
        ax.plot(spreads, means, marker=shape, markersize=4, color=colour, linewidth=1, label=name, gid=name)
    ax.set(xlabel="standard deviation of the delay / its mean", ylabel=r"critical mean delay $\tau_0$")
    ax.legend(frameon=False)
    return ax.figure


def numbers() -> Iterator[Stated]:
    """The equilibrium and its critical delay."""
    found = bifurc.critical_delays(_model(), {"tau": (0, 0.2)})
    fitted = "the parameters are not the printed ones, and were chosen to give this"
    for state, printed in {"a": "0.2075", "p": "0.146798", "h": "0.0607023", "delta": "0.015552"}.items():
        yield Stated(f"Equilibrium: {state}", printed, found.equilibria[0].state[state], note=fitted)
    yield Stated("Critical delay τ0", "0.08416", found.tau0, note=fitted)
    yield Stated("Its frequency ω0", "0.209336", found.omega0, note="the printed value is a third of ours")


def critical_mean(delay: sp.Expr) -> float | None:
    """τ0 when dopamine acts after `delay`, which is an expression in the real symbol tau."""
    model = _model()
    (past,) = model.equations["p"].atoms(AppliedUndef)
    spread = {past: sp.Function("delta")(sp.Symbol("t") - delay)}
    equations = {state: rate.xreplace(spread) for state, rate in model.equations.items()}
    changed = bifurc.Model(equations, model.parameters, initial=model.initial, domain=model.domain)
    return bifurc.critical_delays(changed, {"tau": (0, 0.2)}).tau0


def _model(**values: float) -> bifurc.Model:
    return bifurc.load("prefrontal_limbic").with_values(values)


def _run(tau: float) -> bifurc.Trajectory:
    """The paper gives no history. This one is constant: the equilibrium, with δ raised by 0.01."""
    rest = bifurc.characteristic_roots(_model()).equilibria[0].state
    return bifurc.simulate(_model(tau=tau), 800, start=rest | {"delta": rest["delta"] + 0.01}, step=0.1, rtol=1e-8)


def _a2_at(plane: bifurc.Plane, kind: str, mu1: float) -> float:
    steps = np.hstack([[branch.parameters["mu1"], branch.parameters["a2"]] for branch in plane.branches_of(kind)])
    return float(np.interp(mu1, *steps[:, np.argsort(steps[0])]))


def _axes(count: int = 1, **sharing: bool) -> list[Axes]:
    return list(Figure((7, 4), layout="constrained").subplots(1, count, squeeze=False, **sharing)[0])
