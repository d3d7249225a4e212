"""What simulation found when it tested a result."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from bifurc.results.base import Result
from bifurc.results.records import FORMAT, plain
from bifurc.results.report import Report, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Observation:
    """Each state's extremes where a simulated orbit settled, or if not `attracts`, on the solution that it left."""

    parameters: dict[str, float]
    min: dict[str, float]
    max: dict[str, float]
    attracts: bool


@dataclass(frozen=True)
class Check:
    """One claim of a result, how it was tested, and what the simulation showed."""

    claim: str
    method: str
    passed: bool
    evidence: str = ""
    observations: tuple[Observation, ...] = ()


@dataclass(frozen=True)
class Untested:
    """A claim that simulation could neither confirm nor refute."""

    claim: str
    reason: str


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    """The checks on a result. What is in `untested` is in neither `checks` nor `passed`.

    Attributes:
        result: the diagram, plane or critical delays that were tested.
        ensemble: the number of oscillators in each population, if a network's ensemble was simulated.
        incomplete: the result's own sentences on what cut it short, and any on what cut the tests short.
    """

    result: Any
    checks: tuple[Check, ...]
    untested: tuple[Untested, ...] = ()
    ensemble: int | None = None
    incomplete: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def failed(self) -> tuple[Check, ...]:
        """The checks in which simulation contradicts the result."""
        return tuple(check for check in self.checks if not check.passed)

    @property
    def passed(self) -> bool:
        """Whether something was tested, and nothing failed."""
        return bool(self.checks) and not self.failed

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "model": self.result.model.name,
            "passed": self.passed,
            "ensemble": self.ensemble,
            "incomplete": list(self.incomplete),
            "notes": list(self.notes),
            "checks": plain([asdict(check) for check in self.checks]),
            "untested": [asdict(claim) for claim in self.untested],
            "result": self.result.to_dict(),
        }

    def plot(self, ax: "Axes | None" = None, *, y: str | None = None, legend: bool = True) -> "Axes":
        """Draw the result with the simulated points over it, on `ax` or on a new figure, and return the axes."""
        from bifurc.plot.verification import draw_verification

        return draw_verification(self, ax, y, legend)

    def _columns(self) -> dict[str, list[Any]]:
        """The table of `to_csv`: a row for each claim. `passed` is None where it is untested."""
        rows: list[tuple[Any, ...]] = [(each.claim, each.passed, each.method, each.evidence) for each in self.checks]
        rows += [(each.claim, None, None, each.reason) for each in self.untested]
        return {name: [row[k] for row in rows] for k, name in enumerate(("claim", "passed", "method", "evidence"))}

    def _report(self) -> Report:
        def rows(passed: bool) -> list[list[str]]:
            chosen = (check for check in self.checks if check.passed == passed)
            return [[line] for check in chosen for line in (check.claim, f"    {check.method}: {check.evidence}")]

        untested = [[line] for each in self.untested for line in (each.claim, f"    {each.reason}")]
        parts = {"Passed": rows(True), "Untested": untested, "FAILED": rows(False)}
        tables = [
            Table(title, ["claim, and what the simulation showed"], lines) for title, lines in parts.items() if lines
        ]
        return Report([f"{self.result.model.name}: {self.summary}"], tables, self.incomplete, self.notes)

    @property
    def summary(self) -> str:
        """The verdict, and how many claims passed, failed and went untested."""
        verdict = "passed" if self.passed else "FAILED" if self.failed else "nothing could be tested"
        counts = (
            f"{len(self.checks) - len(self.failed)} passed, {len(self.failed)} failed, {len(self.untested)} untested"
        )
        return f"{verdict} ({counts})"

    def __repr__(self) -> str:
        return f"<Verification of {self.result.model.name!r}: {self.summary}>"
