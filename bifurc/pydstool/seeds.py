"""Starting points for PyCont: equilibria by root finding, and attractors by simulation. All draws are seeded."""

from collections.abc import Iterator

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import root

from bifurc.arrays import Array
from bifurc.pydstool.collocation import Cycle, nodes_of, sampled
from bifurc.pydstool.system import System

CONVERGED = 1e-7  # the scaled Newton correction at a root; PyCont does the rest
SINGULAR = 1e12  # the condition number beyond which a root is not isolated
SAMPLES = 12000  # in one window of a simulation
WINDOWS = 12
MOST_LOOPS = 8  # how often a cycle may cross its section in one period
RETURNED = 2e-3  # of the swing: an orbit that returns this near is good enough for Newton's method
AT_REST = 1e-4  # a scaled swing
WINDING = 8 * np.pi  # an angle that moves this far in a window goes round and round
INTERVALS = 60  # for each loop


class Irregular(Exception):
    """A simulation came neither to rest nor to a cycle."""


def starts(system: System, count: int, random: np.random.Generator) -> Iterator[Array]:
    """The initial state, the origin, and then random states of several sizes around both or in the search box."""
    guess, (low, high) = system.field.guess, system.box
    yield from (guess, np.zeros(system.n))
    for index in range(count - 2):
        spread = np.maximum(system.size, index % 2) * 10 ** random.uniform(-0.7, 1 if index % 3 == 0 else 0.2)
        offset = spread * random.uniform(-1, 1, system.n)
        x = guess + offset if index % 4 < 2 else offset if index % 4 == 2 else np.abs(offset)
        yield np.where(np.isfinite(low), low + (high - low) * random.random(system.n), x)


def equilibrium_near(system: System, x: Array, p: Array) -> Array | None:
    """The point z of an isolated equilibrium, if the search from x finds one inside the domain and the search box."""
    inputs = system.arguments(np.append(x, p))

    def rates_and_slopes(state: Array) -> tuple[Array, Array]:
        inputs[: system.n] = state
        jet = system.field.jet(inputs)
        return jet[:, 0], jet[:, 1 : system.n + 1]

    x = root(rates_and_slopes, x, jac=True, options={"maxfev": 80, "xtol": 1e-12}).x
    z = np.append(x, p)
    z[: system.n] = system.field.guess + system.offset(x, system.field.guess) if system.angles.any() else x
    rates, slopes = rates_and_slopes(x)
    slopes = slopes * system.scale(z)[: system.n]
    rows = np.abs(slopes).max(axis=1)
    if not (np.isfinite(rates).all() and np.isfinite(slopes).all() and rows.all()):
        return None
    if np.linalg.cond(slopes / rows[:, None]) > SINGULAR or np.abs(np.linalg.solve(slopes, rates)).max() > CONVERGED:
        return None
    slack = CONVERGED * system.size
    return z if ((system.box[0] - slack <= z[: system.n]) & (z[: system.n] <= system.box[1] + slack)).all() else None


def attractor(system: System, x: Array, p: Array) -> Array | Cycle | None:
    """Simulate from x, and return the state near rest or the cycle that it comes to; None if it leaves or winds."""
    inputs, n = system.arguments(np.append(x, p)), system.n

    def jet(state: Array) -> Array:
        inputs[:n] = state
        return system.field.jet(inputs)

    if not np.isfinite(jet(x)).all():
        return None
    window, swings = 100 / (np.median(np.abs(system.spectrum(np.append(x, p)))) or 1.0), []
    for _ in range(WINDOWS):
        system.beat()
        t = np.linspace(0, window, SAMPLES)
        orbit, report = odeint(
            lambda state, _: jet(state)[:, 0],
            x,
            t,
            Dfun=lambda state, _: jet(state)[:, 1 : n + 1],
            rtol=1e-6,
            atol=1e-9 * system.size,
            mxstep=200,
            full_output=True,
        )
        x, t, orbit = orbit[-1], t[SAMPLES // 3 :], orbit[SAMPLES // 3 :]
        if "successful" not in report["message"] or not system.inside(np.append(x, p)):
            return None
        if (np.ptp(orbit, axis=0)[system.angles] > WINDING).any():  # ever longer windows would never see it close
            return None
        scale = system.scale(np.abs(orbit).max(axis=0))[:n]
        swing = np.ptp(orbit, axis=0) / scale
        if swing.max() < AT_REST:
            return x
        crossings = _upward_crossings(t, orbit[:, np.argmax(swing)])
        if cycle := _periodic(t, orbit / scale, crossings):
            return sampled(system, cycle[0], cycle[1] * scale, p, cycle[2])
        swings.append(swing.max())
        window *= 3 if len(crossings) <= 2 * MOST_LOOPS else 0.5 if len(crossings) > 8 * MOST_LOOPS else 1
    if (np.diff(swings[WINDOWS // 2 :]) < 0).all() or (np.diff(swings[WINDOWS // 2 :]) > 0).all():
        return x  # it creeps towards an equilibrium or away from one
    raise Irregular


def _upward_crossings(t: Array, values: Array) -> Array:
    values = values - (0.55 * values.max() + 0.45 * values.min())
    at = np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))
    return t[at] + (t[1] - t[0]) * values[at] / (values[at] - values[at + 1])


def _periodic(t: Array, orbit: Array, crossings: Array) -> tuple[Array, Array, float] | None:
    """The nodes, states and period of the last turn, if it returns to its start, as did the turn before."""

    def at(times: Array) -> Array:
        return np.column_stack([np.interp(times, t, column) for column in orbit.T])

    if len(crossings) < 3:
        return None
    # Compare states well before each crossing, which may lie in a jump that the samples do not resolve.
    section, tolerance = at(crossings - np.diff(crossings).min() / 3), RETURNED * np.ptp(orbit, axis=0).max()
    for loops in range(1, min(MOST_LOOPS, (len(crossings) - 1) // 2) + 1):
        if np.abs(section[[-1 - loops, -1 - 2 * loops]] - section[-1]).max() < tolerance:
            start, period = crossings[-1 - loops], crossings[-1] - crossings[-1 - loops]
            phases = np.linspace(0, 1, SAMPLES // 2)
            arc = np.append(0, np.cumsum(np.linalg.norm(np.diff(at(start + period * phases), axis=0), axis=1)))
            nodes = nodes_of(np.interp(np.linspace(0, 2, INTERVALS * loops + 1), phases + arc / arc[-1], phases))
            return nodes, at(start + period * nodes), period
    return None
