import json

import numpy as np
import pandas as pd
import pytest
import sympy as sp

import bifurc
from bifurc import phase
from bifurc.cli import main

T = np.arange(300) / 100


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """In a folder with trials whose first channel is locked at 10 Hz, and two long rhythms a quarter period apart."""
    monkeypatch.chdir(tmp_path)
    data = np.random.default_rng(0).normal(size=(12, 2, 300))
    data[:, 0] += 3 * np.cos(20 * np.pi * T)
    np.save("trials.npy", data)
    np.save("one.npy", data[:1])
    t = np.arange(2000) / 10
    pd.DataFrame({"t": t, "$a": np.sin(t), "=b": -np.cos(t)}).to_csv("nerves.csv", index=False)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_prc_prints_the_adjoint_of_the_hopf_normal_form(run):
    status, out, _ = run("prc hopf --set mu=4 --json --plot z.svg --plot-y y")
    found = json.loads(out)
    assert (status, found["period"]) == (0, pytest.approx(2 * np.pi))
    assert found["response"]["y"] == pytest.approx(np.cos(2 * np.pi * np.array(found["phase"])) / 2, abs=1e-7)


def test_prc_takes_an_unstable_cycle_from_a_saved_diagram(run):
    run("diagram hopf --set sigma=1 --vary mu=-1:1 --save d.bifurc")
    found = json.loads(run("prc hopf --set sigma=1 --set mu=-0.25 --start d.bifurc --json")[1])
    assert (found["stable"], max(found["response"]["y"])) == (False, pytest.approx(2))


def test_prc_gives_the_delay_by_a_kick(run):
    found = json.loads(run("prc hopf --set mu=1 --pulse y=0.5 --onset y=0 --samples 2 --json --plot p.png")[1])
    assert found["lasting"] == pytest.approx(np.arctan([-0.5, 0.5]) / (2 * np.pi), abs=1e-7)


def test_locking_finds_the_locked_channel(run):
    line = "locking trials.npy --rate 100 --t0 -1 --channels a,b --frequencies 9:11 --baseline -0.5:0"
    found = json.loads(run(f"{line} --json --plot l.png --csv l.csv")[1])
    assert found["frequencies"] == [9, 10, 11]
    assert found["pli"][0][1][150] > 0.98 > 0.6 > found["pli"][1][1][150]
    assert pd.read_csv("l.csv").pli_a[450] == pytest.approx(found["pli"][0][1][150])


def test_locking_finds_the_interval_of_two_rhythms(run):
    (interval,) = json.loads(run("locking nerves.csv --intervals --json --plot c.png")[1])["intervals"]
    assert interval["difference"] == pytest.approx(np.pi / 2, abs=0.01)
    assert interval["end"] - interval["start"] > 185


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("prc fold", 1, "No stable"),
        ("prc forced_duffing", 2, "forced"),
        ("prc hopf --duration 1", 2, "--pulse"),
        ("prc hopf --plot a.png --plot-y q", 2, "not a state"),
        ("locking trials.npy", 2, "--rate"),
        ("locking trials.npy --rate 100 --pair 0:7", 2, "no channel '7'"),
        ("locking trials.npy --rate 100 --window 3", 2, "needs --intervals"),
        ("locking trials.npy --rate 100 --csv trials.npy", 2, "overwrite"),
        ("locking nerves.csv", 2, "one trial. Add a column"),
        ("locking one.npy --rate 100", 2, "one trial. Save trials"),
        ("locking nerves.csv --intervals --rate 10000", 2, "milliseconds"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(run, line, status, words):
    found = run(line)
    assert found[0] == status
    assert words in found[2]


@pytest.mark.parametrize(
    "compute",
    [
        lambda: bifurc.prc(bifurc.load("hopf"), samples=4),
        lambda: bifurc.interaction(bifurc.load("hopf"), {"x": sp.Symbol("x_other")}, samples=4),
        lambda: phase.recorded_prc(range(9), [4.5]),
        lambda: phase.locking(np.load("trials.npy"), 100, [10], baseline=(0.5, 1), channels=["$a", "=b"]),
        lambda: phase.coupled_intervals(20 * T, 20 * T, 1),
        lambda: phase.connectivity(np.load("trials.npy"), 100, {"$a": np.eye(2), "=b": np.ones((2, 2))}),
    ],
)
def test_a_saved_result_shows_as_it_was(run, compute):
    result = compute()
    result.save("r.bifurc")
    assert run("show r.bifurc --json")[:2] == (0, result.to_json() + "\n")
    assert run("show r.bifurc --plot r.png --csv r.csv")[:2] == (0, f"{result}\n")
    assert pd.read_csv("r.csv").shape == result.to_frame().shape
