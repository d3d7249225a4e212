"""What the command line prints of a sweep."""

import json
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from bifurc.results.numbers import short
from bifurc.results.report import Report, Table

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

MOST_ROWS, MOST_REASONS = 60, 5


def summary(result: "Dataset") -> Report:
    """Every cell of a small grid, or else each measure's extremes."""
    settings, axes = json.loads(result.attrs["settings"]), {str(name): result[name].values for name in result.sizes}
    heading = [f"{result.attrs['model']}: {' × '.join(f'{len(values):,}' for values in axes.values())} cells"]
    heading += [", ".join(f"{name} from {short(values[0])} to {short(values[-1])}" for name, values in axes.items())]
    if "time" in settings:
        heading.append("t from {:g} to {:g}".format(*settings["time"]))
    if ensemble := settings.get("ensemble"):
        heading.append(
            "ensemble of {size:,} oscillators in each population ({sampling}, seed {seed})".format(**ensemble)
        )
    if trials := settings.get("trials"):
        heading.append("trials: {count:,} (seed {seed})".format(**trials))
    if result["reason"].size <= MOST_ROWS:
        frame = result.to_dataframe().reset_index()[[*axes, *result]]
        tables = [Table("Cells", list(frame), [[short(value) or "NaN" for value in row] for row in frame.values])]
    else:
        rows = [_extremes(str(name), values) for name, values in result.items()]
        tables = [Table("Measures", ["name", "least", "at", "greatest", "at", "infinite", "NaN"], rows)]
    if reasons := Counter(filter(None, result["reason"].values.flat)).most_common():
        rows = [[f"{count:,}", reason] for reason, count in reasons[:MOST_REASONS]]
        if others := sum(count for _, count in reasons[MOST_REASONS:]):
            rows.append([f"{others:,}", "Other reasons, which --csv lists."])
        tables.append(Table("Cells without a value", ["cells", "reason"], rows))
    return Report(heading, tables, notes=(result.attrs["notes"],) if result.attrs["notes"] else ())


def _extremes(name: str, measure: "DataArray") -> list[str]:
    finite, row = np.where(np.isfinite(measure.values), measure.values, np.nan), [name]
    for pick in (np.nanargmin, np.nanargmax):
        if np.isnan(finite).all():
            row += ["", ""]
        else:
            cell = measure[np.unravel_index(pick(finite), finite.shape)]
            row += [short(cell.item()), ", ".join(f"{axis} = {short(cell[axis].item())}" for axis in measure.dims)]
    return row + [f"{count:,}" if (count := test(measure.values).sum()) else "" for test in (np.isinf, np.isnan)]
