import json
import math
import re
from dataclasses import replace
from decimal import Decimal
from html.parser import HTMLParser

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bifurc
from bifurc.results.numbers import supported
from bifurc.results.records import plain


def cells(result, start):
    (line,) = (line.strip() for line in str(result).splitlines() if line.strip().startswith(start))
    return re.split(r"\s{2,}", line)


def test_the_table_spells_kinds_out_and_stops_at_the_error(written_diagram):
    assert cells(written_diagram, "1")[1:3] == ["Hopf (HB)", "0"]
    assert cells(written_diagram, "1")[-1] == "subcritical, l1 = 2"
    assert cells(written_diagram, "2")[1:5] == ["fold of cycles (LPC)", "-0.250000", "4e-07", "6.28319"]
    assert str(written_diagram.points[1]) == "fold of cycles (LPC) at beta1 = -0.250000, period 6.28319"


def test_the_table_says_where_a_branch_is_stable_and_why_it_ended(written_diagram):
    assert cells(written_diagram, "equilibrium")[1:] == ["-1 to 1", "-1 to 0", "left the parameter range"]
    assert cells(written_diagram, "cycle")[-1] == "Hopf (HB); the corrector failed at the smallest step"
    assert "partly unknown" in cells(written_diagram, "cycle")[2]


@pytest.mark.parametrize(("end", "stable"), [("closed", "-1 to 1"), ("stalled", "0 to 1, -1 to 0")])
def test_a_stable_stretch_runs_on_through_the_seam_of_a_closed_branch(written_diagram, end, stable):
    angle = np.linspace(0, 2 * np.pi, 9)
    states = {"x": np.cos(angle), "y": 0 * angle}
    ring = bifurc.Branch("equilibrium", {"beta1": np.sin(angle)}, (end, end), states["x"] > 0.1, angle >= 0, states)
    assert cells(replace(written_diagram, points=(), branches=(ring,)), "equilibrium")[2] == stable


def test_what_cut_the_search_short_is_printed(written_diagram):
    result = replace(written_diagram, points=(), incomplete=("It ran out.",), notes=("x + y is conserved.",))
    assert "Special points: none" in str(result)
    assert str(result).endswith("Incomplete: It ran out.\nNote: x + y is conserved.")
    assert "incomplete" in repr(result)


def test_a_plane_lists_its_regions(written_plane):
    assert cells(written_plane, "rest + cycle") == ["rest + cycle", "-0.2", "1.25"]
    assert [region["label"] for region in written_plane.to_dict()["regions"]] == ["rest", "rest + cycle", "cycle"]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (14.166666666666666, 2e-15, "14.1666666667"),
        (13.92655741, 3e-5, "13.9266"),
        (1.0, 1e-3, "1.000"),
        (123456.0, 50.0, "1.235e+05"),
        (123.4, 0.7, "123"),
        (2e-9, 1e-8, "0"),
        (1.23456789, None, "1.23457"),
    ],
)
def test_digits_follow_the_error(value, error, text):
    assert supported(value, error) == text


@settings(derandomize=True)
@given(value=st.floats(1e-30, 1e30), share=st.floats(1e-16, 0.1))
def test_the_last_digit_is_never_finer_than_the_error_and_is_right(value, share):
    printed = Decimal(supported(value, value * share))
    unit = 10.0 ** printed.as_tuple().exponent
    assert unit >= value * share * (1 - 1e-12)
    assert abs(float(printed) - value) <= 0.51 * unit


def test_a_notebook_gets_a_picture_and_the_users_text_as_text(written_diagram):
    attack = '<script>alert("x")</script>'
    written_diagram.model.name = attack
    tags, texts = [], []

    class Page(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append(tag)

        def handle_data(self, data):
            texts.append(data)

    Page().feed(replace(written_diagram, notes=(attack,))._repr_html_())
    assert (tags.count("img"), tags.count("table"), tags.count("script")) == (1, 3, 0)
    assert sum(attack in text for text in texts) == 2


def test_json_has_the_documented_keys_and_every_digit(written_diagram):
    record = json.loads(written_diagram.to_json())
    assert [record[key] for key in ("format", "model", "engine", "free")] == [1, "bautin", "native", ["beta1"]]
    assert record["fixed"] == {"beta2": 1}
    assert "regions" not in record
    assert record["points"][1]["state"]["x"] == 0.5**0.5
    rest, cycles = record["branches"]
    assert set(rest) == {"kind", "parameters", "stable", "states", "outputs", "ends", "physical"}
    measures = {"period", "frequency", "spikes", "min", "max", "mean"}
    assert set(cycles) == {"kind", "parameters", "stable", *measures, "ends", "physical"}
    assert [cycles["stable"][index] for index in (0, 15, -1)] == [False, True, None]


def test_json_is_strict():
    values = {"a": np.array([1, np.nan, np.inf]), "b": np.array([1 + 2j]), "c": -math.inf, "d": np.float32(2)}
    assert plain(values) == {"a": [1, None, None], "b": [[1, 2]], "c": None, "d": 2}


def test_points_and_branches_are_picked_by_code_or_by_name(written_diagram):
    hopf, fold = written_diagram.points
    assert written_diagram.points_of("LPC", "hopf") == (hopf, fold)
    assert written_diagram.points_of("Neimark-Sacker") == ()
    assert written_diagram.point("fold of cycles") is fold
    assert written_diagram.branches_of("cycle") == written_diagram.branches[1:]


def test_one_of_several_points_is_picked_by_parameter_or_by_state(written_diagram):
    first = written_diagram.points[0]
    mirror, later = replace(first, state={"x": -1.0, "y": 0.0}), replace(first, parameters={"beta1": 0.5})
    result = replace(written_diagram, points=(first, mirror, later))
    assert result.point("HB", near=0.4) is later
    assert result.point("HB", near={"x": -0.9}) is mirror
    with pytest.raises(bifurc.InputError, match="3 points"):
        result.point("HB")


@pytest.mark.parametrize(("kind", "message"), [("Hopff", "Did you mean 'Hopf'"), ("PD", "It has HB, LPC")])
def test_a_wrong_or_absent_kind_is_an_error(written_diagram, kind, message):
    with pytest.raises(bifurc.InputError, match=message):
        written_diagram.point(kind)


def test_results_branches_and_orbits_each_make_a_frame(written_diagram):
    parts = (written_diagram, written_diagram.branches[1], written_diagram.points[1].orbit)
    assert [len(part.to_frame()) for part in parts] == [21 + 33, 33, 41]


def test_a_points_line_keeps_its_coefficients_apart_from_its_parameters():
    point = bifurc.Point("BT", {"a": 1.0, "b": 2.0}, {"x": 0.0}, coefficients={"a": 3.0, "b": -1.0})
    assert str(point).endswith("; normal form with a = 3, b = -1")


def test_images_under_a_symmetry_share_a_row_of_a_long_table(written_diagram):
    rest, cycles = written_diagram.branches
    hopf, fold = written_diagram.points
    fold = replace(fold, parameters={"beta1": 0.0})  # where a stable stretch ends
    rest = replace(rest, stable=rest.parameters["beta1"] < 0.01)
    images = tuple(replace(fold, state={"x": float(x), "y": 0.0}) for x in range(20))
    many = replace(written_diagram, points=(*images, hopf), branches=(rest, *[cycles] * 20))
    lines = str(many).splitlines()
    assert [line.split()[5] for line in lines if "(LPC)" in line] == ["20"]
    assert [line.split()[1] for line in lines if line.startswith("  cycle")] == ["20"]
    assert many.to_text(full=True).count("(LPC)") == 20
    assert "copies" not in many.to_text(full=True) + str(written_diagram)
