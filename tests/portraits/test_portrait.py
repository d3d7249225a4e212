"""Portraits of systems whose equilibria, manifolds and cycles are known in closed form."""

import json
import math

import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from PIL import Image
from pytest import approx

import bifurc
from bifurc.cli import main
from bifurc.delay import gamma_delay

x, y, z, a, t = sp.symbols("x y z a t")


def radii(portrait):
    return [(float(np.hypot(c.orbit.states["x"], c.orbit.states["y"]).mean()), c.stable) for c in portrait.cycles]


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.integers(-6, 6), st.integers(-6, 6))
def test_trace_and_determinant_decide_the_kind_of_an_equilibrium(trace, determinant):
    assume(determinant and trace**2 != 4 * determinant)
    (found,) = bifurc.portrait(bifurc.Model({x: y, y: trace * y - determinant * x})).equilibria
    kind = f"{'stable' if trace < 0 else 'unstable'} {'focus' if trace**2 < 4 * determinant else 'node'}"
    assert found.kind == ("saddle" if determinant < 0 else kind if trace else "non-hyperbolic")


@pytest.mark.parametrize("name", ["fold", "pitchfork", "transcritical", "hopf"])
def test_an_equilibrium_at_its_bifurcation_is_non_hyperbolic(name):
    portrait = bifurc.portrait(bifurc.load(name).with_values({"mu": 0}))
    assert [(each.kind, each.stable) for each in portrait.equilibria] == [("non-hyperbolic", None)]
    assert not portrait.cycles


def test_a_saddles_manifolds_are_the_known_curves():
    """x' = x, y' = -y + x²: the stable manifold is x = 0, and the unstable one y = x²/3."""
    portrait = bifurc.portrait(bifurc.Model({x: x, y: -y + x**2}))
    assert sorted(each.kind for each in portrait.manifolds) == ["stable", "stable", "unstable", "unstable"]
    for each in portrait.manifolds:
        across, up = each.orbit.states.values()
        assert np.hypot(across, up).max() > 10
        assert (across == approx(0, abs=1e-9)) if each.kind == "stable" else (up == approx(across**2 / 3, 1e-3, 1e-5))


def test_nested_cycles_are_found_without_any_parameter():
    r2 = x**2 + y**2
    growth = -(r2 - 1) * (r2 - 2) * (r2 - 3) * (r2 - 4) / 20
    found = radii(bifurc.portrait(bifurc.Model({x: growth * x - y, y: growth * y + x})))
    assert found == [(approx(math.sqrt(n), abs=1e-6), n % 2 == 0) for n in (1, 2, 3, 4)]


@pytest.mark.parametrize("beta1", [-0.2499, -0.1, -1e-5])
def test_both_of_bautins_cycles_are_found_right_up_to_their_ends(beta1):
    portrait = bifurc.portrait(bifurc.load("bautin").with_values({"beta1": beta1}))
    inner, outer = (math.sqrt(0.5 + side * math.sqrt(0.25 + beta1)) for side in (-1, 1))
    assert radii(portrait) == [(approx(inner, rel=1e-5), False), (approx(outer, rel=1e-5), True)]
    assert portrait.incomplete == ()


def test_a_saddle_cycle_needs_a_parameter_and_says_so():
    growth = a + x**2 + y**2
    model = bifurc.Model({x: growth * x - y, y: growth * y + x, z: -z}, {a: -0.25})
    assert radii(bifurc.portrait(model, {a: (-1, 1)})) == [(approx(0.5), False)]
    assert "Unstable cycles were not looked for" in bifurc.portrait(model).incomplete[0]


def test_a_pole_is_no_nullcline():
    portrait = bifurc.portrait(bifurc.Model({x: 1 / x - y, y: 1 - y}, initial={x: 1}), view={x: (-2, 2.1), y: (-3, 3)})
    points = np.vstack(portrait.nullclines["x"])
    assert points.prod(axis=1) == approx(1, abs=0.01)
    assert points[:, 0].min() < -1.9 and points[:, 0].max() > 2


def test_a_conserved_total_leaves_a_plane_in_any_two_states():
    model = bifurc.Model({x: z - 3 * x * y, y: 3 * x * y - y, z: y - z}, initial={x: 0.9, y: 0.1})
    r, i, dr, di = bifurc.portrait(model, view=[z, y]).arrows.T
    assert len(r) and (dr, di) == (approx(i - r), approx(3 * (1 - i - r) * i - i))


def test_orbits_follow_closed_forms():
    (orbit,) = bifurc.portrait(bifurc.Model({x: y, y: -x}), start={x: 1}, time=10).orbits
    assert (orbit.t[-1], orbit.states["x"]) == (10, approx(np.cos(orbit.t), abs=1e-3))
    delayed = bifurc.portrait(bifurc.Model({x: -sp.Function("x")(t - 1)}), start={x: 1}, time=2)
    (orbit,) = delayed.orbits
    assert orbit.states["x"] == approx(1 - orbit.t + np.maximum(orbit.t - 1, 0) ** 2 / 2, abs=1e-4)
    assert orbit.states[list(delayed.view)[1]] == approx(np.minimum(2 - orbit.t, 1), abs=1e-4)


def test_a_gamma_delay_of_shape_one_is_a_second_state():
    """x' = -(the mean of its past, with mean 1) has the characteristic equation λ² + λ + 1 = 0."""
    model = bifurc.Model({x: -sp.Function("x")(t - gamma_delay(1, 1))})
    portrait = bifurc.portrait(model, start={x: 1})
    assert portrait.equilibria[0].spectrum == approx(np.array([-1 + 3**0.5 * 1j, -1 - 3**0.5 * 1j]) / 2)
    assert [column[0] for column in portrait.orbits[0].states.values()] == [1, 1]
    assert "Equilibria" in str(portrait)


def test_an_escaping_orbit_is_reported():
    portrait = bifurc.portrait(bifurc.Model({x: 1 + x**2}), start={x: 0}, time=5)
    assert portrait.orbits[0].t[-1] == approx(math.pi / 2, abs=0.01)
    assert "escapes" in portrait.notes[-1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"view": ["x", "q"]}, "not a state"), ({"view": ["x", "x"]}, "twice"), ({"view": {"x": (1, 0)}}, "empty")],
)
def test_a_bad_view_is_refused(arguments, cause):
    with pytest.raises(bifurc.InputError, match=cause):
        bifurc.portrait(bifurc.load("hopf"), **arguments)


def test_the_command_writes_every_output(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    outputs = "--json --plot p.png --save p.bifurc --csv p.csv --vary beta1 --animate p.gif --frames 3"
    assert main(["portrait", "bautin", "--view", "y=-2:2", "--start", "x=0.5", *outputs.split()]) == 0
    record = json.loads(capsys.readouterr().out)
    assert [cycle["period"] for cycle in record["cycles"]] == approx([2 * math.pi] * 2)
    assert next(iter(record["view"].items())) == ("y", [-2, 2])
    assert bifurc.load_result("p.bifurc").to_dict() == record
    assert "unstable cycle" in (tmp_path / "p.csv").read_text()
    with Image.open("p.gif") as film:
        assert film.n_frames == 3


@pytest.mark.parametrize("flags", ["--animate p.gif", "--vary mu --animate p.txt", "--frames 3", "--time -1"])
def test_the_command_refuses_bad_flags(flags, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["portrait", "hopf", *flags.split()]) == 2
    assert not list(tmp_path.iterdir())


def test_an_animation_keeps_one_view_and_plays_offline():
    animation = bifurc.animate(bifurc.load("hopf"), {"mu": (-0.5, 1)}, frames=3)
    assert [radii(each) for each in animation.portraits] == [[], [(approx(0.5), True)], [(approx(1), True)]]
    assert all(each.view == animation.portraits[0].view for each in animation.portraits)
    page = animation._repr_html_()
    assert "<link" not in page and "fa-" not in page and "https://" not in page


def test_the_equilibrium_at_a_pitchfork_is_shown_and_a_circle_of_them_is_not():
    toggle = bifurc.portrait(bifurc.Model({x: 2 / (1 + y**2) - x, y: 2 / (1 + x**2) - y}))
    assert ([each.kind for each in toggle.equilibria], toggle.incomplete) == (["non-hyperbolic"], ())
    assert toggle.equilibria[0].state == pytest.approx({"x": 1, "y": 1}, abs=1e-4)
    gap = 1 - x**2 - y**2
    circle = bifurc.portrait(bifurc.Model({x: x * gap, y: y * gap}, initial={x: 1}))
    assert [each.kind for each in circle.equilibria] == ["unstable node"]
    assert "not isolated" in circle.incomplete[0]


def test_a_source_whose_leading_eigenvalues_are_a_pair_is_a_focus():
    (source,) = bifurc.portrait(bifurc.Model({x: x - y, y: x + y, z: z / 10}), start=[]).equilibria
    assert source.kind == "unstable focus"
