"""How far a marker of ``min2mix record`` lies from the moment at which the browser presented its cue.

    python -m benchmarks.marker_error [--cues 40]

The command records from a real LSL outlet, in a network namespace with loopback alone, while headless
Chromium shows the page. The outlet's first channel tells the time, so the value under a marker in the run's
file is the marker's own moment. The reference is Chromium's Element Timing entry for the cue, on the
computer's wall clock. Neither uses the page's frame callbacks or its estimate of the EEG's clock. A monitor's
delay and an amplifier's are not in it. Linux only; it needs the test extra, chromium and chromedriver.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import mne
import numpy as np

from tests.recorder.browser import page_at, recording, why_no_browser
from tests.recorder.namespace import is_isolated, outlet, run_isolated, why_no_namespace

SFREQ = 250
UV_PER_SECOND = 200  # The file's step of 1/32 µV is then 0.16 ms.
OBSERVE_CUES = """
window.presented = [];
new MutationObserver(() => document.querySelector("#cue [aria-label]")?.setAttribute("elementtiming", "cue"))
    .observe(document.querySelector("#cue"), {childList: true});
new PerformanceObserver((list) => {
    for (const entry of list.getEntries()) presented.push((performance.timeOrigin + entry.renderTime) / 1000);
}).observe({type: "element"});
"""


def measure(folder, n_cues):
    """Return each marker's time minus its cue's, in seconds."""
    from mne_lsl.lsl import local_clock

    began, began_on_the_wall = local_clock(), time.time()
    rng, sent = np.random.default_rng(0), [0]

    def pull():
        seconds = np.arange(sent[0], int((local_clock() - began) * SFREQ)) / SFREQ
        sent[0] += len(seconds)
        return np.vstack([seconds * UV_PER_SECOND, rng.normal(0, 10, (7, len(seconds)))]), began + seconds

    names = ["Fz", "C3", "Cz", "C4", "P3", "Pz", "P4", "Oz"]
    arguments = [
        "--source",
        "clock",
        "--out",
        folder,
        "--trials",
        n_cues // 2,
        "--timing",
        "2,1",
        "--timeout",
        60,
    ]
    with outlet("clock", names, SFREQ, pull), recording(*arguments) as (_, address), page_at(address) as page:
        page.driver.execute_script(OBSERVE_CUES)
        page.press("Next: record")
        page.press("Start a run")
        while not page.text("#runs"):
            page.carry_on()
            time.sleep(2)
        presented = np.array(page.driver.execute_script("return presented"))

    raw = mne.io.read_raw(Path(folder, "run-01.bdf"), verbose="error")
    onsets = raw.annotations.onset[np.isin(raw.annotations.description, ["left_hand", "right_hand"])]
    marked = began_on_the_wall + np.interp(onsets, raw.times, raw.get_data(units="uV")[0]) / UV_PER_SECOND
    return marked - presented[np.abs(marked[:, None] - presented).argmin(axis=1)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cues", type=int, default=40)
    options = parser.parse_args()
    if reason := why_no_browser() or why_no_namespace():
        raise SystemExit(reason)
    if not is_isolated():
        raise SystemExit(run_isolated(["-m", "benchmarks.marker_error", *sys.argv[1:]]).returncode)

    with tempfile.TemporaryDirectory() as folder:
        errors = 1000 * measure(folder, options.cues)
        load = os.getloadavg()[0]
    print(f"{len(errors)} cues, {os.cpu_count()} cores, load average {load:.1f}")
    print(
        f"marker minus cue: median {np.median(errors):+.1f} ms, SD {errors.std():.1f} ms, "
        f"from {errors.min():+.1f} to {errors.max():+.1f} ms"
    )


if __name__ == "__main__":
    main()
