from importlib import import_module

import numpy as np
import pytest

paper = import_module("bifurc.figures.jiao2015")


def test_figure_1_has_the_reference_extremes_and_the_ensembles_dots_lie_on_the_lines():
    weak, strong = paper.figure_1().axes
    for ax, index, extremes in ((weak, 2, (0.0861449, 0.4472014)), (strong, 4, (0.8363705, 0.9384135))):
        (t, r), (times, dots) = (line.get_data() for line in ax.lines[index : index + 2])
        assert (r[t > 65].min(), r[t > 65].max()) == pytest.approx(extremes, abs=1e-4)
        assert dots == pytest.approx(np.interp(times, t, r), abs=0.03)
