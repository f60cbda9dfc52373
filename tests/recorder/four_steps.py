"""The way through the page, which is the same for every source."""

import os
import time
from collections import Counter
from pathlib import Path

import mne

import min2mix
from tests.recorder.sitting import HANDS, Sitting

SHORT = ["--trials", 1, "--timing", "3,1.5"]


def record_earlier_runs(folder):
    """Training needs minutes of rest, so most of it comes from runs on a faster clock."""
    sitting = Sitting(folder, trials=8)
    sitting.run()
    sitting.run()


def photograph(page, name):
    if folder := os.environ.get("MIN2MIX_SCREENSHOTS"):
        page.driver.save_screenshot(Path(folder, f"{name}.png"))


def go_through(page, folder, imagine, on_cue=lambda label: None):
    """``imagine`` has the person imagine a class freely. ``on_cue`` receives what the screen shows."""

    def watch():
        page.carry_on()
        on_cue(page.cue())

    page.shows("Every electrode has good contact. Hum is low.")
    assert page.text("#electrodes tbody").split()[:3] == ["C3", "✓", "Good"]
    inked = "return arguments[0].getContext('2d').getImageData(0, 0, 999, 99).data.some(Boolean)"
    page.until(lambda: page.driver.execute_script(inked, page.driver.find_element("tag name", "canvas")))
    photograph(page, "1-check")

    page.press("Next: record")
    page.shows("A run has 2 cues of 3 s")
    photograph(page, "2-record")
    page.press("Start another run")
    page.until(page.cue, page.carry_on)
    photograph(page, "2-cue")
    page.driver.minimize_window()
    page.until(lambda: page.driver.execute_script("return document.hidden"))
    page.until(lambda: page.driver.execute_script("return !document.querySelector('#paused').hidden"))
    page.driver.set_window_size(1180, 860)
    page.shows("The page was hidden")
    photograph(page, "2-paused")
    page.key(" ")
    page.until(lambda: not page.text("#paused"))
    page.shows("run-03.bdf", "#runs", watch)
    raw = mne.io.read_raw(folder / "run-03.bdf", verbose="error")
    epochs = mne.Epochs(raw, event_id=list(HANDS), tmin=0, tmax=2.9, baseline=None, verbose="error")
    assert sorted(Counter(epochs.drop_bad(verbose="error").events[:, 2]).values()) == [1, 1]

    page.press("Next: see the result")
    page.shows("Trained on 3 runs")
    assert "The rhythms of imagery carry the class" in page.text("#verdict")
    assert "right, of 34 tasks" in page.text("#expected")
    assert sorted(min2mix.load(folder / "decoder.m2m").control_.commands) == list(HANDS)
    photograph(page, "3-result")
    steps = page.driver.current_window_handle
    page.press("Open the audit")
    (audit,) = page.until(lambda: set(page.driver.window_handles) - {steps})
    page.driver.switch_to.window(audit)
    page.shows("Audit of run-01.bdf")
    page.driver.close()
    page.driver.switch_to.window(steps)

    page.press("Next: steer")
    page.press("Steer to targets")
    page.until(page.cue, page.carry_on)
    photograph(page, "4-targets")
    page.shows("right, of 2 tasks", "#score", watch)
    photograph(page, "4-score")
    page.press("Steer freely")
    page.shows("left hand", "#bars")
    time.sleep(5)  # The rest that the page asks for. Imagery from the very start would pass for rest.
    imagine("right_hand")
    page.shows("right hand", "#history li:last-child")
    photograph(page, "4-freely")
    page.key("\ue00c")  # Escape
    page.shows("Your score")
    assert page.driver.get_log("browser") == []
