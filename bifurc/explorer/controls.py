"""The sliders, menus and buttons."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from bokeh.events import ButtonClick, MenuItemClick
from bokeh.layouts import row
from bokeh.models import Button, CustomJSTickFormatter, Dropdown, NumericInput, Select, Slider

from bifurc.explorer.canvas import inert
from bifurc.explorer.scene import Scene
from bifurc.explorer.session import Session
from bifurc.model.network import Network

SLIDER_STEPS = 1000  # at least
FORMS = [("Figure as PNG", "png"), ("Figure as PDF", "pdf"), ("Figure as SVG", "svg"), ("Python script", "py")]


class Controls:
    def __init__(self, session: Session, save: Callable[[str], None]) -> None:
        self._session, self._showing = session, False
        scene = session.scene
        self._sliders = {name: self._slider(scene, name) for name in scene.ranges}
        widgets: list[Any] = list(self._sliders.values())
        if len(scene.ranges) == 2:
            widgets.append(self._menu("slice along", list(scene.ranges), session.slice_along))
        self._axes = []
        if len(scene.model.states) > 2:
            states = list(scene.model.states)
            self._axes = [self._menu(title, states, partial(self._look, k)) for k, title in enumerate(("across", "up"))]
        widgets += self._axes
        if scene.fixed:
            self._other = self._menu("parameter", list(scene.fixed), lambda _: self.show(session.scene))
            self._value = NumericInput(name="value", title="value", mode="float", width=75)
            self._watch(self._value, self._set_other)
            widgets += [self._other, self._value]
        if isinstance(scene.model, Network):
            widgets.append(_button("Stimulus", session.stimulate, button_type="primary"))
        menu = Dropdown(name="Save", label="Save", menu=FORMS, align="end", width=75)
        menu.on_event(MenuItemClick, lambda event: save(event.item))
        self.layout = row(*widgets, _button("Clear orbits", session.clear), menu, sizing_mode="stretch_width")
        self._sent = dict(scene.place)

    def show(self, scene: Scene) -> None:
        """A slider is set only if something else has moved the place, or it would jump back under the hand."""
        self._showing = True
        for name, value in scene.place.items():
            if self._sent[name] != value:
                self._sliders[name].value = self._sent[name] = value
        for menu, name in zip(self._axes, scene.portrait.view if scene.portrait else (), strict=False):
            menu.value = name if "portrait" not in self._session.busy else menu.value
        if scene.fixed:
            self._value.value = scene.fixed[self._other.value]
        self._showing = False

    def _watch(self, widget: Any, action: Callable[[Any], None]) -> None:
        widget.on_change("value", lambda attribute, old, new: None if self._showing else action(new))

    def _slider(self, scene: Scene, name: str) -> Slider:
        low, high = scene.ranges[name]
        slider = Slider(name=f"slider {name}", title=inert(name), start=low, end=high, value=scene.place[name])
        slider.update(step=10 ** math.floor(math.log10((high - low) / SLIDER_STEPS)), sizing_mode="stretch_width")
        slider.update(min_width=110, format=CustomJSTickFormatter(code="return `${+tick.toPrecision(6)}`"))

        def slide(value: float) -> None:
            self._sent[name] = value
            self._session.move({name: value})

        self._watch(slider, slide)
        return slider

    def _menu(self, title: str, names: list[str], action: Callable[[str], None]) -> Select:
        menu = Select(name=title, title=title, options=list(names), value=names[0])
        menu.width = min(55 + 7 * max(map(len, names)), 140)
        self._watch(menu, action)
        return menu

    def _look(self, axis: int, name: str) -> None:
        names = [menu.value for menu in self._axes]
        if names[0] == names[1]:  # choosing the other axis's state exchanges the two
            portrait = self._session.scene.portrait
            before = [*(portrait.view if portrait else ()), *self._session.scene.model.states]
            names[1 - axis] = next(state for state in before if state != name)
        self._session.look_at(*names)

    def _set_other(self, value: float | None) -> None:
        if value is not None and math.isfinite(value):
            self._session.move({self._other.value: value})


def _button(label: str, action: Callable[[], None], **settings: Any) -> Button:
    button = Button(name=label, label=label, align="end", **settings)
    button.on_event(ButtonClick, lambda event: action())
    return button
