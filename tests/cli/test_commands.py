"""The commands in this process. Where only the wiring is in question, a written result stands in for the engine's."""

import json
import math
from dataclasses import replace

import pytest

import bifurc
from bifurc.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(line):
        status = main(line.split())
        return (status, *capsys.readouterr())

    return command


@pytest.fixture
def engine(monkeypatch, written_diagram):
    """Records its calls, and gives its `outcomes` in turn."""

    class Engine:
        def __init__(self):
            self.calls, self.outcomes = [], [written_diagram] * 9

        def __call__(self, model, vary, **settings):
            self.calls.append({"model": model, "vary": vary, **settings})
            settings["progress"]("working")
            if isinstance(outcome := self.outcomes.pop(0), BaseException):
                raise outcome
            return outcome

    monkeypatch.setitem(vars(bifurc), "diagram", stand_in := Engine())
    return stand_in


def test_ranges_and_settings_reach_the_engine_and_json_stands_alone(run, engine):
    status, out, err = run("diagram bautin --vary beta1=-2:-1e-3 --set beta2=-0.5 --set x=0.25 --json")
    (call,) = engine.calls
    assert call["vary"] == {"beta1": (-2, -0.001)}
    assert (call["model"].parameters["beta2"], call["model"].initial["x"]) == (-0.5, 0.25)
    assert (status, json.loads(out)["free"], err) == (0, ["beta1"], "")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("diagramm bautin", "Did you mean 'diagram'"),
        ("diagram", "MODEL"),
        ("diagram bautn --vary beta1", "Did you mean 'bautin'"),
        ("diagram bautin", "The parameters are beta1, beta2"),
        ("diagram bautin --vary beta1 --vary beta2", "twice to `bifurc plane`"),
        ("plane bautin --vary beta1 --vary beta1=0:1", "twice"),
        ("diagram bautin --vary Beta1", "Did you mean 'beta1'"),
        ("diagram bautin --vary x=0:1", "is a state"),
        ("diagram hopf --vary omega", "no default range"),
        ("diagram bautin --vary beta1=1:1", "empty"),
        ("diagram bautin --vary beta1=0,1", "colon"),
        ("diagram bautin --vary beta1=0:inf", "finite"),
        ("diagram bautin --vary beta1 --set beta2", "NAME=VALUE"),
        ("diagram bautin --vary beta1 --set beta2=1,5", "finite number"),
        ("diagram bautin --vary beta1 --set b=1", "no parameter or state 'b'"),
        ("diagram bautin --vary beta1 --engine auto", "native"),
        ("diagram bautin --vary beta1 --colour red", "bifurc diagram --help"),
        ("diagram bautin --vary beta1 --plot a.docx", ".png"),
        ("diagram bautin --vary beta1 --plot a.png --plot-y z", "Cannot plot 'z'"),
        ("diagram bautin --vary beta1 --plot-y x", "Add --plot"),
        ("diagram bautin --vary beta1 --plot a.png --save a.png", "overwrite"),
        ("diagram bautin --vary beta1 --save .", "folder"),
        ("diagram bautin --vary beta1 --start absent:HB", "absent"),
        ("simulate bautin --time 5:1", "empty"),
        ("reproduce rosjatt2014", "Did you mean 'rosjat2014'"),
        ("reproduce rosjat2014:99", "Choose from 4"),
    ],
)
def test_bad_input_gets_one_line_and_status_2_before_any_computation(run, engine, tmp_path, line, message):
    status, out, err = run(line)
    assert (status, out, err.count("\n"), engine.calls, list(tmp_path.iterdir())) == (2, "", 1, [], [])
    assert message in err


def test_an_output_cannot_overwrite_the_model_or_lie_inside_a_file(run, tmp_path):
    (tmp_path / "m.toml").write_text(text := '[equations]\nx = "-x"\n')
    assert run("simulate m.toml --time 1 --save ./m.toml")[0] == 2
    assert run("simulate m.toml --time 1 --csv m.toml/a.csv")[0] == 2
    assert (tmp_path / "m.toml").read_text() == text


def test_an_output_cannot_overwrite_the_file_that_a_run_starts_from(run, tmp_path, written_diagram):
    (tmp_path / "measured.csv").write_text(text := "t,x,y\n0,1,0\n1,0,1\n")
    written_diagram.save(tmp_path / "long")
    for line in ("--start measured.csv --csv measured.csv", "--start long:HB --save long"):
        status, _, err = run(f"simulate bautin --time 1 {line}")
        assert (status, "overwrite the file of --start" in err) == (2, True)
    assert (tmp_path / "measured.csv").read_text() == text


def test_missing_folders_are_made_and_a_saved_result_is_shown_again(run, engine, tmp_path):
    status, table, _ = run("diagram bautin --vary beta1 --save a/b/kept --csv c/steps.csv")
    assert status == 0
    assert run("show a/b/kept --plot d/period.svg --plot-y period") == (0, table, "")
    assert "period" in (tmp_path / "d/period.svg").read_text()
    assert len((tmp_path / "c/steps.csv").read_text().splitlines()) == 1 + 21 + 33


def test_a_saved_result_gives_starts_by_number_by_kind_or_whole(run, engine):
    run("diagram bautin --vary beta1 --save kept")
    run("diagram bautin --vary beta1 --start kept:2 --start kept:HB --start kept --start x=1,y=-2")
    *points, state = engine.calls[1]["start"]
    assert ([point.kind for point in points], state) == (["LPC", "HB", "HB", "LPC"], {"x": 1, "y": -2})
    assert [run(f"diagram bautin --vary beta1 --start kept:{choice}")[0] for choice in ("0", "3", "PD")] == [2, 2, 2]


def test_a_simulation_starts_at_a_saved_point_and_set_has_the_last_word(run, engine):
    run("diagram bautin --vary beta1 --save kept")
    record = json.loads(run("simulate bautin --time 1 --start kept:LPC --set beta1=-0.2 --json")[1])
    assert (record["states"]["x"][0], record["fixed"]["beta1"]) == (0.5**0.5, -0.2)


@pytest.mark.parametrize("start", ["first", "first.csv"])
def test_a_simulation_takes_negative_times_and_goes_on_from_a_saved_one(run, start):
    assert run("simulate fold --set mu=1 --time -2:-1 --save first --csv first.csv")[0] == 0
    record = json.loads(run(f"simulate fold --set mu=1 --time -1:0 --step 0.5 --start {start} --json")[1])
    assert record["t"] == [-1, -0.5, 0]
    assert record["states"]["x"] == pytest.approx([math.tanh(t + 2) for t in record["t"]], rel=1e-8)


def test_a_named_set_applies_and_an_xppaut_files_names_take_any_case(run, tmp_path):
    (tmp_path / "m.ode").write_text("par Rate=1, b=0\nV'=Rate+b\nset fast {Rate=3, b=1}\ndone\n")
    status, out, _ = run("simulate m.ode --set fast --set B=2 --time 1 --json --plot a.png --plot-y v")
    assert (status, json.loads(out)["states"]["V"][-1]) == (0, pytest.approx(5))
    assert "Did you mean 'fast'" in run("simulate m.ode --set fats")[2]


def test_an_escape_is_a_result_with_a_warning(run):
    status, out, err = run("simulate fold --set mu=-1 --json")
    assert (status, json.loads(out)["t"][-1]) == (0, pytest.approx(math.pi / 2))
    assert "incomplete: The orbit escapes" in err


def test_ctrl_c_keeps_what_was_finished(run, engine, written_diagram):
    engine.outcomes = [bifurc.Interrupted(replace(written_diagram, incomplete=("Stopped.",)))]
    status, out, err = run("diagram bautin --vary beta1 --save kept")
    assert (status, "fold of cycles" in out, "interrupted" in err) == (130, True, True)
    assert bifurc.load_result("kept").incomplete == ("Stopped.",)


@pytest.mark.parametrize("error", [bifurc.ComputationError("No equilibrium."), KeyError("x"), MemoryError()])
def test_a_failure_has_status_1_and_no_traceback(run, engine, error):
    engine.outcomes = [error]
    status, out, err = run("diagram bautin --vary beta1")
    assert (status, out) == (1, "")
    assert 1 <= err.count("\n") <= 2


def test_a_file_that_cannot_be_written_in_the_end_costs_no_other_output(run, engine, tmp_path, monkeypatch):
    def full(self, path):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(bifurc.Diagram, "save", full)
    status, out, err = run("diagram bautin --vary beta1 --save kept --plot a.png")
    assert (status, "Hopf" in out, (tmp_path / "a.png").exists()) == (1, True, True)
    assert "Could not write kept: No space left" in err


def test_engines_that_disagree_fail_the_command(run, engine, written_diagram):
    other = replace(written_diagram, engine="pydstool")
    moved = replace(other, points=(replace(other.points[0], parameters={"beta1": 0.1}), other.points[1]))
    engine.outcomes = [written_diagram, other, written_diagram, moved]
    status, out, _ = run("diagram bautin --vary beta1 --compare-engines --json")
    assert (status, "comparison" in json.loads(out)) == (0, True)
    assert run("diagram bautin --vary beta1 --compare-engines")[0] == 1
    assert [call["engine"] for call in engine.calls] == ["native", "pydstool"] * 2


def test_models_lists_the_catalogue_and_shows_equations(run):
    assert "\nlorenz  " in run("models")[1]
    assert "x' = sigma*(-x + y)" in (out := run("models lorenz")[1])
    assert "rho = 28  (range 0:30)" in out
    assert json.loads(run("models fold --json")[1])["equations"] == {"x": "mu - x**2"}


def test_a_models_name_cannot_command_the_terminal(run, tmp_path):
    (tmp_path / "m.py").write_text("import bifurc\nmodel = bifurc.Model({'x': 1}, name='a\\x1b[2Jb')")
    assert run("models m.py")[1].startswith("a\\x1b[2Jb")


def test_dt_sets_the_step_of_an_ensemble(capsys):
    assert main(["simulate", "thalamocortical2", "--time", "1", "--ensemble", "50", "--dt", "1e-4", "--json"]) == 0
    fine, usual = (
        bifurc.simulate(bifurc.load("thalamocortical2"), 1, ensemble=bifurc.populations.Ensemble(50, dt=dt)).to_dict()
        for dt in (1e-4, None)
    )
    assert json.loads(capsys.readouterr().out) == fine != usual
