"""Collect, in sentences, whatever cut a search short or casts doubt on it."""

from bifurc.arrays import Array
from bifurc.continuation.atlas import Trace
from bifurc.continuation.events import UNRESOLVED
from bifurc.continuation.system import Node
from bifurc.equilibria.frame import Frame
from bifurc.equilibria.solution import system_of
from bifurc.results.kinds import END_REASONS, POINT_NAMES

MOST_SENTENCES = 30


class Doubts:
    def __init__(self) -> None:
        self._sentences: dict[str, None] = {}

    def say(self, sentence: str) -> None:
        self._sentences[sentence] = None

    def sentences(self) -> tuple[str, ...]:
        said = list(self._sentences)
        more = [f"There are {len(said) - MOST_SENTENCES} more such remarks."] * (len(said) > MOST_SENTENCES)
        return tuple(said[:MOST_SENTENCES] + more)

    @staticmethod
    def place(frame: Frame, u: Array) -> str:
        return ", ".join(f"{name} = {value:.7g}" for name, value in frame.named_parameters(u).items())

    def inspect(self, trace: Trace) -> None:
        """Report an early end, a point that could not be located, and a change of stability that no point explains."""
        name = {"equilibrium": "branch of equilibria", "cycle": "branch of cycles"}.get(trace.kind)
        name = name or f"{POINT_NAMES[trace.kind]} curve"
        for node, end in zip((trace.nodes[0], trace.nodes[-1]), trace.ends, strict=True):
            cut = end in ("stalled", "budget", "period") or (end == "switch" and trace.kind != "equilibrium")
            if cut and node.inside:
                self.say(f"A {name} ends at {self._at(node)}, because {END_REASONS[end]}.")
        known: Node | None = None
        for node in trace.nodes:
            if node.kind == UNRESOLVED and node.inside:
                self.say(f"A {name} may have a special point near {self._at(node)}, which could not be located.")
            if node.kind not in ("", "boundary") or not node.inside:
                known = None
            elif node.reading.unstable is not None:
                changed = known is not None and (known.reading.unstable == 0) != (node.reading.unstable == 0)
                if changed and trace.kind in ("equilibrium", "cycle"):
                    self.say(f"A {name} changes its stability near {self._at(node)}, but no special point was found.")
                known = node

    def _at(self, node: Node) -> str:
        return self.place(system_of(node).frame, node.u)
