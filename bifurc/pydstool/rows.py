"""Turn the steps of PyCont's curves into the points and branches of a result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bifurc.arrays import Array
from bifurc.pydstool.collocation import Cycle, evaluate
from bifurc.pydstool.events import frequency, growth_rates
from bifurc.pydstool.forced import CLOCK_MULTIPLIER, CLOCK_STATES
from bifurc.pydstool.lyapunov import first_lyapunov
from bifurc.pydstool.pycont import Curve, Step
from bifurc.pydstool.rotation import Frame
from bifurc.pydstool.study import Study
from bifurc.results.values import Branch, Orbit, Point

WAVE_KINDS = {"equilibrium": "cycle", "LP": "LPC", "HB": "NS", "BP": "BPC", "CP": "CPC", "BT": "R1"}
"""What a curve or point in a rotating frame is for the cycle."""


@dataclass(frozen=True, eq=False)
class Row:
    """One step, in the user's states.

    Attributes:
        x: the equilibrium as one row, or the cycle at the phases t.
        attracts: whether all directions that are not critical along the curve attract; None if that is unknown.
    """

    p: Array
    x: Array
    spectrum: Array
    attracts: bool | None
    kind: str | None = None
    error: float | None = None
    t: Array | None = None
    period: float | None = None
    l1: float | None = None


def row_of_step(curve: Curve, step: Step) -> Row:
    system = curve.system
    attracts = bool((growth_rates(curve.kind, step) < 0).all())
    if isinstance(system, Frame):
        period, x = 2 * np.pi / np.abs(system.speed(step.z)), system.full.field.lift(system.wave(step.z))
        kind = WAVE_KINDS.get(step.kind, step.kind) if step.kind else None
        phases = np.linspace(0, 1, len(x))
        return Row(
            system.parameters(step.z), x, np.exp(step.spectrum * period), attracts, kind, step.error, phases, period
        )
    x = system.field.lift(step.z[None, : system.n])
    row = Row(system.parameters(step.z), x, step.spectrum, attracts, step.kind, step.error)
    if step.kind == "HB":
        return replace(row, period=2 * np.pi / frequency(step), l1=first_lyapunov(system, step.z, frequency(step)))
    if curve.kind == "HB":
        return replace(row, period=np.inf if step.kind == "BT" else 2 * np.pi / np.sqrt(step.z[-1]))
    return replace(row, period=2 * np.pi / frequency(step)) if step.kind == "ZH" else row


def row_of_cycle(study: Study, kind: str, cycle: Cycle) -> Row:
    """The orbit starts where its first varying state is largest, or at t = 0 if it is forced."""
    x, multipliers = cycle.z[:, : cycle.n], cycle.multipliers
    varying = np.ptp(x, axis=0) / cycle.scale[: cycle.n] > 1e-6 * cycle.amplitude
    leader = x[:, [-CLOCK_STATES if study.forced else int(np.argmax(varying))]]
    start, reach = cycle.t[np.argmax(leader)], np.diff(cycle.t).max()
    for _ in range(3):
        nearby = (start + np.linspace(-reach, reach, 201)) % 1
        start, reach = nearby[np.argmax(evaluate(cycle.t, leader, nearby))], reach / 100
    t = np.unique(np.concatenate([[0, 1], (cycle.t[:-1] - start) % 1]))
    states = study.system.field.lift(evaluate(cycle.t, x, (t + start) % 1))[:, : len(study.model.states)]
    if study.forced:
        multipliers = np.delete(multipliers, np.argmin(np.abs(multipliers - CLOCK_MULTIPLIER)))
    growth = np.log(np.abs(multipliers))
    others = np.delete(growth, np.argsort(np.abs(growth))[: {"cycle": 0, "NS": 2}.get(kind, 1)])
    attracts = None if np.isnan(multipliers).any() else bool((others < 0).all())
    return Row(cycle.p, states, multipliers, attracts, cycle.kind, cycle.error, t, cycle.period)


def vanished(hopf: Row) -> Row:
    """The cycle of amplitude 0 at a Hopf point. One of the critical pair is the trivial multiplier."""
    assert hopf.period
    rest = np.delete(hopf.spectrum, np.argmin(np.abs(hopf.spectrum - 2j * np.pi / hopf.period)))
    return replace(hopf, x=np.repeat(hopf.x, 2, axis=0), spectrum=np.exp(rest * hopf.period), t=np.array([0.0, 1.0]))


def point_of(study: Study, row: Row) -> Point:
    periodic = row.period is not None and np.isfinite(row.period)
    return Point(
        str(row.kind),
        dict(zip(study.free, map(float, row.p), strict=True)),
        dict(zip(study.model.states, map(float, row.x[0]), strict=True)),
        error=None if row.error is None else float(row.error),
        frequency=float(2 * np.pi / row.period) if row.period and periodic else None,
        period=float(row.period) if row.period and periodic else None,
        coefficients={"l1": row.l1} if row.l1 is not None and np.isfinite(row.l1) else {},
        orbit=_orbit(study, row),
        spectrum=row.spectrum,
    )


def branch_of(study: Study, kind: str, rows: list[Row], ends: tuple[str, str]) -> Branch:
    def columns(table: list[Array], names: Sequence[str] = study.model.states) -> dict[str, Array]:
        return dict(zip(names, np.array(table).T.copy(), strict=True))

    orbits = tuple(orbit for row in rows if (orbit := _orbit(study, row)))
    return Branch(
        kind,
        columns([row.p for row in rows], study.free),
        ends,
        stable=np.array([bool(row.attracts) and not row.kind for row in rows]),
        stability_known=np.array([row.attracts is not None for row in rows]),
        states=None if orbits else columns([row.x[0] for row in rows]),
        min=columns([row.x.min(axis=0) for row in rows]) if orbits else None,
        max=columns([row.x.max(axis=0) for row in rows]) if orbits else None,
        period=np.array([row.period for row in rows]) if orbits or kind == "HB" else None,
        orbits=orbits or None,
        spectrum=np.array([row.spectrum for row in rows]),
    )


def _orbit(study: Study, row: Row) -> Orbit | None:
    if row.t is None or row.period is None:
        return None
    return Orbit(row.t * row.period, dict(zip(study.model.states, row.x.T.copy(), strict=True)))
