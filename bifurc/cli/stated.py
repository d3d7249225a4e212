"""The table of a paper's numbers beside ours, in Markdown."""

from collections.abc import Sequence
from typing import Any

HEADER = ("Quantity", "Paper", "bifurc", "Allowed difference", "Agrees", "Note")


def table(paper: str, numbers: Sequence[Any]) -> str:
    """`numbers` are `bifurc.figures.Stated`."""
    rows = [
        (row.what, row.paper, f"{row.ours:.7g}", f"{row.tolerance:.2g}", "yes" if row.agrees else "**no**", row.note)
        for row in numbers
    ]
    lines = (" | ".join(cell.replace("|", r"\|") for cell in row) for row in (HEADER, ["---"] * len(HEADER), *rows))
    summary = f"{sum(row.agrees for row in numbers)} of {len(numbers)} agree."
    return "\n".join([f"# The numbers of {paper}", "", summary, "", *(f"| {line} |" for line in lines), ""])
