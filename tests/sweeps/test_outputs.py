"""The files, the pictures and the command."""

import csv
import json
from importlib.metadata import version

import numpy as np
import pytest
import xarray
from matplotlib.figure import Figure

import bifurc
from bifurc.cli import main


@pytest.fixture
def found():
    def height(model):
        one, two = model.parameters["beta1"], model.parameters["beta2"]
        if (one, two) == (1, 1):
            raise bifurc.ComputationError('=1+1;=2, "β"\x1b')
        return np.inf if (one, two) == (-1, 0) else one + 10 * two

    return bifurc.sweep(bifurc.load("bautin"), {"beta1": (-1, 1, 3), "beta2": [1, 0]}, height)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(["sweep", *line.split()]), *capsys.readouterr())


def test_netcdf_keeps_everything(found, tmp_path):
    bifurc.sweeps.save(found, tmp_path / "β.nc")
    back = xarray.load_dataset(tmp_path / "β.nc")
    xarray.testing.assert_identical(back, found)
    assert (back.model, back.version) == ("bautin", version("bifurc"))


def test_csv_has_a_row_for_each_cell_and_no_formula(found, tmp_path):
    bifurc.sweeps.save(found, tmp_path / "a.csv")
    rows = list(csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert rows[:3] == [
        ["beta1", "beta2", "height", "failed", "reason"],
        ["-1.0", "1.0", "9.0", "False", ""],
        ["-1.0", "0.0", "inf", "False", ""],
    ]
    assert rows[5] == ["1.0", "1.0", "", "True", '\'=1+1,=2, "β" ']


def test_the_heat_map_has_the_first_parameter_across_and_the_curves_on_top(found, written_plane):
    ax = bifurc.sweeps.plot(found, plane=written_plane, ax=Figure().add_subplot())
    mesh = ax.collections[0]
    assert mesh.get_array()[:, 1].tolist() == [0, 10] and mesh.get_array()[1, 0] == 9
    colours = mesh.to_rgba(mesh.get_array())
    assert colours[0, 0].tolist() == [1, 1, 1, 1] and colours[1, 2, 0] == colours[1, 2, 2] < 1
    assert {"HB", "LPC"} <= {line.get_gid() for line in ax.lines}
    assert (ax.get_xlim(), ax.get_title("right")) == ((-1.5, 1.5), "incomplete")


def test_curves_of_other_parameters_are_refused(found, written_plane):
    with pytest.raises(bifurc.InputError, match="two parameters"):
        bifurc.sweeps.plot(found.rename(beta2="omega"), plane=written_plane)


def test_the_command_prints_json_and_writes_its_files(run, tmp_path):
    line = "thalamocortical2 --vary K_T=1,16 --set K_C=1.3 --ensemble 200 --seed 7 --measure desync_time:Y_C"
    status, out, err = run(f"{line} --json --save a.nc --csv a.csv --plot a.png")
    record = json.loads(out)
    assert (status, record["grid"], record["measures"]) == (0, {"K_T": [1, 16]}, {"desync_time_Y_C": [0, "inf"]})
    assert (record["seed"], record["fixed"]["K_C"], record["settings"]["ensemble"]["size"]) == (7, 1.3, 200)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.csv", "a.nc", "a.png"]
    assert "cells" not in err


def test_the_command_summarises_a_large_grid_and_draws_the_curves(run, tmp_path):
    status, out, _ = run("hopf --vary mu=-1:1:9 --vary omega=1:2:9 --measure amplitude:x,period --plot a.svg --curves")
    assert status == 0 and "9 × 9 cells" in out and "comes to rest" in out
    assert 'id="HB"' in (tmp_path / "a.svg").read_text()


def test_failed_cells_are_reported_and_all_failing_is_status_1(run, tmp_path):
    (tmp_path / "own.py").write_text("def inverse(model):\n    return 1 / model.parameters['mu']\n")
    status, _, err = run("hopf --vary mu=0,2 --measure own.py:inverse")
    assert status == 0 and "1 of 2 cells failed" in err and "ZeroDivisionError" in err
    assert run("hopf --vary mu=0 --measure own.py:inverse")[0] == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("hopf", "--vary a=0:10:101"),
        ("hopf --vary mu=0:1", "LO:HI:COUNT"),
        ("hopf --vary mu=0:1:x", "not a finite number"),
        ("hopf --vary mu=0:1:3 --measure absent.py:f", "no file"),
        ("hopf --vary mu=0:1:3 --plot a.png --curves", "two parameters"),
        ("hopf --vary mu=0:1:3 --plot a.png --plot-y period", "no variable"),
        ("hopf --vary mu=0:1:3 --save a.nc --checkpoint a.nc", "also an output"),
        ("hopf --vary mu=0:1:3 --vary omega=1,2 --vary sigma=1,2 --plot a.png", "not 3"),
    ],
)
def test_bad_input_gets_one_line_and_status_2_and_leaves_no_file(run, tmp_path, line, message):
    status, out, err = run(line)
    assert (status, out, err.count("\n"), list(tmp_path.iterdir())) == (2, "", 1, [])
    assert message in err
