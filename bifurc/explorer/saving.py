"""The scene as a figure, and as the Python that draws that figure."""

from io import BytesIO

from matplotlib.figure import Figure

from bifurc.explorer.oscillators import FRAMES, SIZE
from bifurc.explorer.scene import Scene
from bifurc.plot.pictures import PRINT_DPI
from bifurc.results.portrait import Portrait

SIZE_IN_INCHES = (15, 8.5)
CURSOR = "#CC0000"


def _mosaic(scene: Scene) -> list[list[str]]:
    return [
        ["plane" if len(scene.ranges) == 2 else "slice", "slice", "portrait"],
        ["series", "spectrum", "multipliers"],
    ]


def figure_of(scene: Scene, portrait: Portrait, form: str) -> bytes:
    """A panel that is still being computed is left empty."""
    figure = Figure(SIZE_IN_INCHES, layout="constrained")
    axes = figure.subplot_mosaic(_mosaic(scene))  # type: ignore[arg-type]
    state = next(iter(portrait.view))
    if scene.plane:
        scene.plane.plot(axes["plane"]).plot(*scene.place.values(), "+", color=CURSOR, markersize=14)
    if scene.diagram and not scene.stale:
        scene.diagram.plot(axes["slice"], y=state).axvline(scene.place[scene.along], color=CURSOR)
    portrait.plot(axes["portrait"])
    portrait.plot(axes["spectrum"], y="spectrum")
    portrait.plot(axes["multipliers"], y="multipliers")
    for orbit in (scene.run.ensemble, scene.run.reduced) if scene.run and scene.run.stimulated else portrait.orbits:
        orbit.plot(axes["series"], y=state)
    figure.savefig(file := BytesIO(), format=form, dpi=PRINT_DPI)
    return file.getvalue()


def script_of(scene: Scene, portrait: Portrait) -> str:
    """Every name and value is written by `repr`, so that none can become code."""
    model, state, along = scene.model, next(iter(portrait.view)), {scene.along: scene.ranges[scene.along]}
    starts = [{name: float(orbit.states[name][0]) for name in model.states} for orbit in portrait.orbits]
    view = {name: (float(low), float(high)) for name, (low, high) in portrait.view.items()}
    lines = ["import matplotlib.pyplot as plt", "", "import bifurc", ""]
    lines += [f"model = bifurc.load({scene.source!r})" if scene.source else "# `model` is the model that you explored."]
    lines += [f"model = model.with_values({model.parameters | model.initial!r})"]
    lines += [f"plane = bifurc.plane(model, {scene.ranges!r})"] * (len(scene.ranges) == 2)
    lines += [
        f"diagram = bifurc.diagram(model, {along!r})",
        f"starts = {starts!r}",
        f"view = {view!r}",
        f"time = {max(float(orbit.t[-1]) for orbit in portrait.orbits) or None!r}",
        f"portrait = bifurc.portrait(model, {along!r}, view=view, start=starts, time=time)",
    ]
    if scene.run and scene.run.stimulated:
        run = scene.run.reduced
        start, end = {name: float(run.states[name][0]) for name in model.states}, float(run.t[-1])
        settings = f"model, {end!r}, start={start!r}, step={end / FRAMES!r}"
        lines += [f"orbits = [bifurc.simulate({settings}, ensemble=size) for size in ({SIZE}, None)]"]
    else:
        lines += ["orbits = portrait.orbits"]
    lines += [
        "",
        f"figure, axes = plt.subplot_mosaic({_mosaic(scene)!r}, figsize={SIZE_IN_INCHES}, layout='constrained')",
    ]
    place = ", ".join(map(repr, scene.place.values()))
    lines += [f"plane.plot(axes['plane']).plot({place}, '+', color={CURSOR!r}, markersize=14)"] * (
        len(scene.ranges) == 2
    )
    lines += [
        f"diagram.plot(axes['slice'], y={state!r}).axvline({scene.place[scene.along]!r}, color={CURSOR!r})",
        "portrait.plot(axes['portrait'])",
        "portrait.plot(axes['spectrum'], y='spectrum')",
        "portrait.plot(axes['multipliers'], y='multipliers')",
        "for orbit in orbits:",
        f"    orbit.plot(axes['series'], y={state!r})",
        "plt.show()",
    ]
    return "\n".join(lines) + "\n"
