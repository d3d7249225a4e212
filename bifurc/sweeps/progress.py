"""The bar, with its estimate of the time left."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from bifurc.arguments import Progress

SMOOTHING = 0.15  # chunks arrive in bursts, so the estimate looks back over several
DELAY = 1.0  # seconds before the bar appears


@contextmanager
def meter(progress: Progress | Literal[False] | None, total: int, resumed: int) -> Iterator[Callable[[int], object]]:
    """Yield a function to call with each count of newly finished cells. None draws on a terminal or in a notebook."""
    with warnings.catch_warnings(action="ignore"):  # a notebook without widgets gets a bar of text
        from tqdm.auto import tqdm

    if not callable(progress):
        look = {"unit": " cells", "leave": False, "smoothing": SMOOTHING, "delay": DELAY}
        with tqdm(total=total, initial=resumed, disable=None if progress is None else True, **look) as bar:
            yield bar.update
        return
    began, done = time.monotonic(), 0

    def tell(count: int) -> None:
        nonlocal done
        done += count
        left = tqdm.format_interval((time.monotonic() - began) / done * (total - resumed - done))
        progress(f"{resumed + done:,} of {total:,} cells, {left} left")

    yield tell
