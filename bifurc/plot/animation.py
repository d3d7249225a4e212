"""The portrait beside the diagram, as the parameter moves."""

import tempfile
from pathlib import Path

from matplotlib import rc_context
from matplotlib.animation import FFMpegWriter, FuncAnimation
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from bifurc.atomic import replacing
from bifurc.errors import InputError
from bifurc.plot import style
from bifurc.plot.names import typeset
from bifurc.results.portrait import Animation

SIZE, DPI = (10.0, 4.4), 90  # both sides come to an even number of pixels, as video needs
FRAMES_PER_SECOND = 8
WRITERS = {".gif": "pillow", ".mp4": "ffmpeg", ".html": None}


def check_format(path: Path) -> None:
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"The ending of {path} names no format of animation. End it with .gif, .html or .mp4.")
    if path.suffix.lower() == ".mp4" and not FFMpegWriter.isAvailable():
        raise InputError("Writing .mp4 needs FFmpeg, which was not found. Install it, or write a .gif or an .html.")


def write_animation(animation: Animation, path: Path) -> None:
    check_format(path)
    with replacing(path) as file, tempfile.TemporaryDirectory() as folder:
        if writer := WRITERS[path.suffix.lower()]:
            draft = Path(folder, f"draft{path.suffix.lower()}")
            _film(animation).save(draft, writer, FRAMES_PER_SECOND, DPI)
            file.write(draft.read_bytes())
        else:
            file.write(f'<!doctype html><meta charset="utf-8"><title>bifurc</title>{player(animation)}'.encode())


def player(animation: Animation) -> str:
    """Matplotlib's player fetches a font for its buttons from the web. Plain signs work offline."""
    with rc_context({"animation.embed_limit": 2**20}):
        page = _film(animation).to_jshtml(FRAMES_PER_SECOND)
    page = page[page.index("<script") :]
    signs = {"minus": "−", "fast-backward": "|◁", "step-backward": "◁", "play fa-flip-horizontal": "◀"}
    signs |= {"pause": "‖", "play": "▶", "step-forward": "▷", "fast-forward": "▷|", "plus": "+"}
    for name, sign in signs.items():
        page = page.replace(f'<i class="fa fa-{name}"></i>', sign)
    return page


def _film(animation: Animation) -> FuncAnimation:
    figure = Figure(SIZE, DPI, layout="constrained")
    left, right = figure.subplots(1, 2)
    diagram, first = animation.diagram, animation.portraits[0]
    (parameter,) = diagram.free
    diagram.plot(left, y=next(iter(first.view)))
    cursor = left.axvline(first.model.parameters[parameter], color=style.GREY, linewidth=1.2)

    def draw(number: int) -> list[Artist]:
        portrait = animation.portraits[number]
        value = portrait.model.parameters[parameter]
        cursor.set_xdata([value, value])
        right.clear()
        portrait.plot(right, legend=False).set_title(f"{typeset(parameter)} = {value:.4g}")
        return []

    draw(0)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # or the axes would twitch from frame to frame
    return FuncAnimation(figure, draw, len(animation.portraits))
