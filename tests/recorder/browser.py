"""Running ``min2mix record`` and driving its page in the Chromium that is on the PATH."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib.util import find_spec

PATIENCE = 240  # seconds, for a machine that is busy with other tests
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--window-size=1180,860",
]


def chromium_path():
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


def why_no_browser():
    if missing := [module for module in ("aiohttp", "selenium") if not find_spec(module)]:
        return f"{missing[0]} is not installed"
    if not chromium_path() or not shutil.which("chromedriver"):
        return "chromium and chromedriver are not both on the PATH"
    return None


@contextmanager
def recording(*arguments):
    """The command and its page's address."""
    command = [sys.executable, "-m", "min2mix", "record", "--no-browser", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell's background job ignores Ctrl-C, and would pass that on.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, **pipes) as process:
        signal.signal(signal.SIGINT, earlier)
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:"), process.stderr.read()
            yield process, address
        finally:
            process.kill()


@contextmanager
def page_at(address):
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = chromium_path()
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium's sandbox refuses to run as root.
    for flag in FLAGS + (["--no-sandbox"] if is_root else []):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        driver.get(address)
        yield Page(driver)


class Page:
    """Reads what is visible, and acts by keyboard alone."""

    def __init__(self, driver):
        self.driver = driver

    def text(self, selector="body"):
        script = (
            "const it = document.querySelector(arguments[0]);return it?.checkVisibility() ? it.innerText : ''"
        )
        return self.driver.execute_script(script, selector)

    def cue(self):
        label = self.driver.execute_script("return document.querySelector('#cue [aria-label]')?.ariaLabel")
        return label and label.replace(" ", "_")

    def until(self, condition, meanwhile=None):
        deadline = time.monotonic() + PATIENCE
        while not (found := condition()):
            assert time.monotonic() < deadline, f"It never came. The page says: {self.text()}"
            if meanwhile:
                meanwhile()
            time.sleep(0.15)
        return found

    def shows(self, words, selector="body", meanwhile=None):
        self.until(lambda: words in self.text(selector), meanwhile)

    def key(self, key):
        self.driver.switch_to.active_element.send_keys(key)

    def press(self, words):
        """Tab to the button or link with these words, and press Enter."""
        from selenium.webdriver import Keys

        self.until(lambda: words in self._focused(), meanwhile=lambda: self.key(Keys.TAB))
        self.key(Keys.ENTER)

    def carry_on(self):
        """Resume, if a stall of the machine has paused the run."""
        self.driver.execute_script(
            "document.querySelector('#paused').checkVisibility() && document.querySelector('#pause').click()"
        )

    def _focused(self):
        return self.driver.execute_script(
            "const it = document.activeElement; return it.matches('button, a') ? it.innerText : ''"
        )
