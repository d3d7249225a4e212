"""A real Chromium, and a visitor who works the page with the mouse."""

import shutil
import time

import pytest

PATIENCE = 180  # seconds; the first run compiles the kernels
MODEL = "const model = (name) => Bokeh.documents[0].get_model_by_name(name);"
VIEW = MODEL + "const view = (name) => Bokeh.index.find_one(model(name));"


class Visitor:
    def __init__(self, driver, downloads):
        self.driver, self.downloads = driver, downloads

    def open(self, url):
        self.driver.get(url)
        self.until(lambda: self.driver.execute_script("return window.Bokeh?.documents[0]?.is_idle"))
        self.settle()

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (found := condition()):
            assert time.monotonic() < deadline, f"Gave up. The page says: {self.text('verdict')} {self.text('status')}"
            time.sleep(0.1)
        return found

    def settle(self, unlike=None):
        """Wait for a verdict, other than `unlike`, with nothing left to compute."""
        self.until(lambda: "At " in (now := self.text("verdict")) and now != unlike and "so far" not in now)
        self.until(lambda: "…" not in self.text("status"))
        time.sleep(0.5)  # the portrait follows the slice
        return self.text("verdict")

    def run(self, script, *arguments):
        return self.driver.execute_script(VIEW + script, *arguments)

    def text(self, name):
        return self.run("return view(arguments[0]).shadow_el.querySelector('div').textContent", name)

    def column(self, source, name):
        script = "return Array.from(model(arguments[0]).data[arguments[1]], (x) => x.buffer ? Array.from(x) : x)"
        return self.run(script, source, name)

    def point_at(self, panel, x, y, click=False):
        script = """
            const plot = view(arguments[0]), box = plot.canvas_view.el.getBoundingClientRect()
            const {x_scale, y_scale} = plot.frame
            return [box.left + x_scale.compute(arguments[1]), box.top + y_scale.compute(arguments[2])]
        """
        self._mouse(*self.run(script, panel, x, y), click)

    def click(self, panel, x, y):
        self.point_at(panel, x, y, click=True)

    def press(self, widget, selector="button", share=0.5):
        script = """
            const box = view(arguments[0]).shadow_el.querySelector(arguments[1]).getBoundingClientRect()
            return [box.left + arguments[2] * box.width, box.top + box.height / 2]
        """
        self._mouse(*self.run(script, widget, selector, share), True)

    def slide(self, name, share):
        self.press(f"slider {name}", ".noUi-base", share)

    def choose(self, text):
        """Click the entry of an open menu."""
        script = "const box = everything(document).findLast((el) => el.textContent == arguments[0] && el.offsetWidth)"
        script += ".getBoundingClientRect(); return [box.left + box.width / 2, box.top + box.height / 2]"
        self._mouse(*self.run(EVERYTHING + script, text), True)

    def visible_text(self):
        script = "return everything(document).filter((el) => el.offsetWidth).map((el) => el.innerText).join(' ')"
        return self.run(EVERYTHING + script)

    def count(self, selector):
        return self.run(
            EVERYTHING + "return everything(document).filter((el) => el.matches(arguments[0])).length", selector
        )

    def complaints(self):
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]

    def _mouse(self, x, y, click):
        from selenium.webdriver.common.actions.action_builder import ActionBuilder

        actions = ActionBuilder(self.driver, duration=0)
        actions.pointer_action.move_to_location(round(x), round(y))
        if click:
            actions.pointer_action.click()
        actions.perform()


EVERYTHING = """
    const everything = (root) => [...root.querySelectorAll("*")].flatMap(
        (el) => [el, ...(el.shadowRoot ? everything(el.shadowRoot) : [])]);
"""


def chromium(downloads):
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    # The sandbox cannot start as root, which CI is. No name resolves, so the browser is offline but for loopback.
    flags = ["--headless=new", "--no-sandbox", "--disable-dev-shm-usage", "--disable-gpu", "--window-size=1366,800"]
    flags += [
        "--no-proxy-server",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    for flag in flags:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    driver = webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))
    # Otherwise Chromium waits for someone to confirm that a .py file is wanted.
    driver.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(downloads)})
    return driver


@pytest.fixture
def visitor(tmp_path):
    pytest.importorskip("bokeh")
    pytest.importorskip("selenium")
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("needs Debian's chromium and chromium-driver")
    with chromium(tmp_path) as driver:
        yield Visitor(driver, tmp_path)
