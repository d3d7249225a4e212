"""What the printed form of a delay analysis says."""

from typing import TYPE_CHECKING

import numpy as np

from bifurc.arrays import Array
from bifurc.results.numbers import MOST_DIGITS, short
from bifurc.results.report import Report, Table
from bifurc.results.tables import NOISE, SHOWN_VALUES, settings

if TYPE_CHECKING:
    from bifurc.results.delays import CharacteristicRoots, CriticalDelays, Quasipolynomial, Spectrum, Stability

SHOWN_CROSSINGS, SHOWN_ROOTS = 12, 4


def roots_report(result: "CharacteristicRoots") -> Report:
    tables = []
    for number, each in enumerate(result.equilibria, 1):
        title = f"{_name(number, each)}: {'stable' if each.stable else 'not stable'}\n"
        scope = "All roots" if each.right_of == -np.inf else f"All roots with Re λ ≥ {short(each.right_of)}"
        tables.append(_roots(title + scope, each.roots, len(each.roots)))
    heading = [f"{result.model.name}: characteristic roots", *settings(result.model.parameters)]
    return Report(heading, tables, result.incomplete, result.notes)


def delays_report(result: "CriticalDelays") -> Report:
    ((name, (low, high)),) = result.ranges.items()
    fixed = {key: value for key, value in result.model.parameters.items() if key != name}
    tables = []
    for number, each in enumerate(result.equilibria, 1):
        tables.append(_crossings(f"{_name(number, each)}\n{each.verdict}\n", each, name))
        tables.append(_roots(f"Rightmost roots at {name} = {_full(each.at)}", each.roots, SHOWN_ROOTS))
        tables += [_textbook(each.quasipolynomial)] if each.quasipolynomial else []
    heading = [f"{result.model.name}: {name} from {_full(low)} to {_full(high)}", *settings(fixed)]
    return Report(heading, tables, result.incomplete, result.notes)


def _full(value: float) -> str:
    return short(value, digits=MOST_DIGITS)


def _name(number: int, each: "Spectrum") -> str:
    noise = NOISE**2 * max(1.0, *map(abs, each.state.values()))
    shown = [f"{name} = {short(value, noise)}" for name, value in each.state.items()]
    return f"Equilibrium {number} at {', '.join(shown[:SHOWN_VALUES])}{', ...' * (len(shown) > SHOWN_VALUES)}"


def _roots(title: str, roots: Array, most: int) -> Table:
    rows = [[_full(root.real), f"±{_full(root.imag)}" if root.imag else "0"] for root in roots[roots.imag >= 0][:most]]
    return Table(title, ["Re λ", "Im λ"], rows)


def _crossings(title: str, each: "Stability", name: str) -> Table:
    words = {1: "to the right", -1: "to the left", 0: "touches"}
    rows = [
        [_full(c.tau), _full(c.omega), words[c.direction], str(c.unstable)] for c in each.crossings[:SHOWN_CROSSINGS]
    ]
    more = f" (the first {len(rows)} of {len(each.crossings):,})" * (len(rows) < len(each.crossings))
    return Table(f"{title}Crossings{more}", [name, "ω", "direction", "unstable roots after"], rows)


def _textbook(form: "Quasipolynomial") -> Table:
    rows = [["P(λ)", _polynomial(form.P)], ["Q(λ)", _polynomial(form.Q)]]
    meanings = zip(form.factors.items(), ("P/λ", "-Q"), strict=False)
    rows += [[f"{name}(λ) = {meaning}", _polynomial(factor)] for (name, factor), meaning in meanings]
    verdict = "all positive, so stable" if np.all(form.hurwitz > 0) else "not all positive, so not stable"
    rows.append(["Routh–Hurwitz", f"{', '.join(map(short, form.hurwitz))}: {verdict} at τ = 0"])
    pairs = zip(form.frequencies, form.delays, strict=True)
    rows += [["|P(iω)| = |Q(iω)|", f"ω = {_full(omega)}, and by arccos τ = {_full(tau)}"] for omega, tau in pairs]
    rows += [["|P(iω)| = |Q(iω)|", "for no ω > 0"]] * (not len(form.frequencies))
    return Table("The characteristic equation as P(λ) + Q(λ) exp(-λτ) = 0", ["quantity", "value"], rows)


def _polynomial(coefficients: Array) -> str:
    terms = []
    for power, value in zip(range(len(coefficients) - 1, -1, -1), coefficients, strict=True):
        factors = [short(abs(value))] * bool(abs(value) != 1 or not power) + [f"λ^{power}".removesuffix("^1")] * (
            power > 0
        )
        terms += [f"{'-' if value < 0 else '+'} {' '.join(factors)}"] * bool(value)
    text = " ".join(terms).removeprefix("+ ")
    return f"-{text[2:]}" if text.startswith("- ") else text
