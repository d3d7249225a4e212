import re
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import bifurc


def test_the_model_that_the_page_brings_over_folds_where_its_current_turns(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "engines.md").read_text(encoding="utf-8")
    (tmp_path / "calcium.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    result = bifurc.diagram(bifurc.load(tmp_path / "calcium.toml"), "i", engine="pydstool")

    def current(v):
        return 2 * (v + 60) + 2 * (1 + np.tanh((v + 1.2) / 18)) * (v - 120)

    turns = [brentq(lambda v: current(v + 1e-20j).imag, *ends) for ends in ((0, 40), (-60, -10))]
    assert [point.parameters["i"] for point in result.points] == pytest.approx([current(v) for v in turns], abs=1e-8)
