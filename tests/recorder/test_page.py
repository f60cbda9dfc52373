import signal
from importlib.util import find_spec
from pathlib import Path

import mne
import pytest

from tests.recorder.browser import page_at, recording, why_no_browser
from tests.recorder.four_steps import SHORT, go_through, record_earlier_runs
from tests.recorder.namespace import run_isolated, why_no_namespace

pytestmark = [pytest.mark.slow, pytest.mark.skipif(bool(why_no_browser()), reason=why_no_browser() or "")]


def test_all_four_steps_with_the_simulated_person(tmp_path):
    record_earlier_runs(tmp_path)
    with recording("--simulate", "--out", tmp_path, *SHORT) as (process, address), page_at(address) as page:

        def imagine(label):
            choice = page.driver.find_element("xpath", f"//label[.='{label.replace('_', ' ')}']/input")
            choice.send_keys(" ")
            assert choice.is_selected()

        go_through(page, tmp_path, imagine)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 0
        assert "Traceback" not in process.stderr.read()
        page.shows("The connection to min2mix record is lost")


def test_names_stay_text_and_a_killed_run_can_be_read(tmp_path):
    classes = ["<img src=x>", "<b>&amp;</b>"]
    arguments = ["--simulate", "--out", tmp_path, "--classes", ",".join(classes), "--timing", "2,1"]
    with recording(*arguments) as (process, address), page_at(address) as page:
        page.press("Next: record")
        assert all(name in page.text("#legend") for name in classes)
        page.press("Start a run")
        assert page.until(lambda: page.text("#cue .word"), page.carry_on) in classes
        page.until(lambda: int(page.text("#progress").split()[0]) >= 1, page.carry_on)
        process.kill()
        assert page.driver.find_elements("css selector", "img, #legend b") == []
    raw = mne.io.read_raw(tmp_path / "run-01.bdf", preload=True, verbose="error")
    first = next(mark for mark in raw.annotations if mark["description"] in classes)
    assert raw.times[-1] > first["onset"] + 0.5


def test_all_four_steps_through_a_real_lsl_outlet(tmp_path):
    if reason := why_no_namespace() or (not find_spec("mne_lsl") and "mne-lsl is not installed"):
        pytest.skip(reason)
    tests = Path(__file__).with_name("inside_namespace.py")
    finished = run_isolated(
        ["-m", "pytest", "-q", "--tb=short", "-p", "no:cacheprovider", f"--basetemp={tmp_path}", tests],
        capture_output=True,
        text=True,
        timeout=1200,
    )
    assert finished.returncode == 0, finished.stdout + finished.stderr
