"""The trajectory of a network's full ensemble."""

from dataclasses import dataclass, field, replace
from typing import Any

from bifurc.arrays import Array
from bifurc.results.records import plain
from bifurc.results.report import Report
from bifurc.results.values import Trajectory


@dataclass(frozen=True, eq=False, repr=False)
class EnsembleTrajectory(Trajectory):
    """Its states are the ensemble's mean fields, under the names that the reduced model gives them.

    Attributes:
        size, sampling, seed: as in the `Ensemble` that was run.
        phases: for each population, the recorded phases in (−π, π], with a row for each time.
    """

    size: int = 0
    sampling: str = "quantiles"
    seed: int = 0
    phases: dict[str, Array] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        settings = {"size": self.size, "sampling": self.sampling, "seed": self.seed}
        return {**super().to_dict(), "ensemble": settings, **({"phases": plain(self.phases)} if self.phases else {})}

    def _report(self) -> Report:
        report = super()._report()
        line = f"ensemble of {self.size:,} oscillators in each population ({self.sampling}, seed {self.seed})"
        return replace(report, heading=[*report.heading, line])
