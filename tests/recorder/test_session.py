import itertools
import json
from collections import Counter

import mne
import numpy as np
import pytest

import min2mix
from min2mix import InputError, read_trials
from min2mix.cli import main
from min2mix.recorder import run_file
from min2mix.recorder.cues import Cues, Plan
from min2mix.recorder.folder import Folder
from min2mix.recorder.monitor import Monitor
from min2mix.recorder.run_file import run_paths
from min2mix.recorder.simulated import SimulatedPerson
from tests.recorder.sitting import HANDS, Sitting
from tests.recorder.test_run_file import disk_of


class Unplugged(SimulatedPerson):
    """A person whose samples are lost while ``unplugged`` is set."""

    unplugged = False

    def pull(self):
        samples, times = super().pull()
        return (samples[:, :0], times[:0]) if self.unplugged else (samples, times)


@pytest.fixture(autouse=True)
def seeded_cues(monkeypatch):
    """The order of the cues and their jittered rests decide how many trials fit into a run."""
    seeds = itertools.count()
    monkeypatch.setattr("min2mix.recorder.session.Cues", lambda plan, now: Cues(plan, now, next(seeds)))


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("me")
    (folder / "decoder.m2m").write_bytes(b"from another day")
    sitting = Sitting(folder, trials=8)
    sitting.run()
    sitting.run()
    sitting.train()
    return sitting


def test_cues_are_balanced_and_shuffled_and_rests_are_jittered():
    orders = set()
    for seed in range(3):
        cues, now = Cues(Plan(["a", "b", "c"], 6, 4, 4), 0, seed), 0
        while not cues.finished:
            cues.advance(now := now + 0.05)
            if cues.cue:
                cues.drawn(cues.cue.number, now)
        orders.add(order := tuple(cue.label for cue in cues.done))
        assert Counter(order) == {"a": 6, "b": 6, "c": 6}
        rests = np.diff([-4, *(cue.onset for cue in cues.done), now]) - 4
        assert rests.min() >= 4 and rests.max() < 6.2 and np.ptp(rests) > 1
    assert len(orders) == 3


@pytest.mark.filterwarnings("ignore:.*Flat")
def test_a_marker_lies_where_the_page_drew_the_cue(tmp_path):
    class Clockwork(SimulatedPerson):
        def pull(self):
            samples, times = super().pull()
            samples[0] += 1000 * (times - 1000) - samples[0]  # The first channel tells the time in ms.
            return samples, times

    sitting = Sitting(tmp_path, person=Clockwork)
    sitting.begin("record")
    sitting.until(lambda: sitting.drawn)
    drawn_at = sitting.now + 0.03
    sitting.wait(6)
    sitting.do("stop")
    raw = mne.io.read_raw(tmp_path / "run-01.bdf", verbose="error")
    at_the_marker = np.interp(raw.annotations.onset[0], raw.times, raw.get_data(units="uV")[0])
    assert at_the_marker == pytest.approx(1000 * (drawn_at - 1000), abs=0.1)


@pytest.mark.parametrize("why", ["asked", "hidden", "left", "connection", "stream"])
def test_an_interrupted_trial_is_marked_and_comes_again(tmp_path, why):
    sitting = Sitting(tmp_path, person=Unplugged)
    sitting.begin("record")
    sitting.until(lambda: len(sitting.drawn) == 2)
    if why == "connection":  # It goes silent at rest, so the next cue is never drawn.
        sitting.wait(7.9)
        sitting.page_works = False
    else:
        sitting.wait(3)
    sitting.person.unplugged = why == "stream"
    if why == "left":
        sitting.session.page_left()
    elif why in ("asked", "hidden"):
        sitting.do("pause", why=why)
    sitting.wait(60)
    assert sitting.activity["paused"] == why.replace("left", "hidden")

    sitting.page_works, sitting.person.unplugged = True, False
    sitting.wait(3)
    assert sitting.activity["paused"], "Only the person resumes."
    sitting.do("resume")
    sitting.until(lambda: not sitting.activity)
    assert sitting.state["runs"] == [
        {"name": "run-01.bdf", "trials": 4, "seconds": pytest.approx(50, abs=12)}
    ]
    assert Counter(trial.code for trial in sitting.folder.runs[0].trials) == dict.fromkeys(HANDS, 2)
    raw = mne.io.read_raw(tmp_path / "run-01.bdf", verbose="error")
    epochs = mne.Epochs(
        raw, event_id=list(HANDS), tmin=0, tmax=4, baseline=None, preload=True, verbose="error"
    )
    assert len(epochs) == 4


def test_samples_lost_in_a_trial_cost_that_trial_and_the_page_says_so(tmp_path):
    sitting = Sitting(tmp_path, person=Unplugged)
    sitting.begin("record")
    sitting.until(lambda: sitting.drawn)
    for seconds, sitting.person.unplugged in [(1, False), (0.5, True), (1, False)]:
        sitting.wait(seconds)
    sitting.until(lambda: not sitting.activity)
    assert sitting.state["runs"][0]["trials"] == 3
    assert "missing from 1 of the trials" in sitting.state["notice"]


def test_a_full_disk_ends_the_run_and_keeps_its_start(tmp_path, monkeypatch):
    monkeypatch.setattr(run_file, "FileIO", disk_of(50_000))
    sitting = Sitting(tmp_path)
    sitting.run()
    assert "No space left" in sitting.state["notice"]
    assert sitting.state["runs"] == [{"name": "run-01.bdf", "trials": 1, "seconds": 13}]


def test_messages_that_do_not_fit_change_nothing(tmp_path):
    sitting = Sitting(tmp_path)
    before = sitting.state
    for message in [
        [],
        3,
        {},
        {"do": "resume"},
        {"do": "train"},
        {"do": "free"},
        {"do": "drawn", "number": "1"},
    ]:
        assert sitting.session.receive(message) is None
    sitting.wait(1)
    assert sitting.state == before

    sitting.begin("record")
    sitting.drawn[1] = "not by the stand-in"
    sitting.until(lambda: sitting.activity["cue"])
    for time in (None, float("nan"), sitting.now - 3600):
        sitting.do("drawn", number=1, time=time)
    sitting.wait(5)
    assert (sitting.activity["paused"], sitting.activity["done"]) == ("hidden", 0)
    sitting.do("stop")


def test_the_result_has_the_verdict_and_what_to_expect(trained):
    result = trained.state["result"]
    assert result["verdict"].startswith("The rhythms of imagery carry the class")
    assert result["expected"]["canSteer"] and result["expected"]["tasks"] == 32
    assert result["warnings"] == []
    files = sorted(path.name for path in trained.folder.path.iterdir())
    assert files == ["audit.html", "decoder-earlier-1.m2m", "decoder.m2m", "run-01.bdf", "run-02.bdf"]
    assert (trained.folder.path / files[1]).read_bytes() == b"from another day"
    json.dumps(trained.news, allow_nan=False)


def test_steering_to_targets_is_scored_without_its_pauses(trained, tmp_path):
    sitting = Sitting(tmp_path, trials=5, decoder=min2mix.load(trained.folder.decoder_path))
    assert sitting.state["startsAtSteering"]
    sitting.begin("targets")
    sitting.until(lambda: len(sitting.drawn) == 3)
    sitting.wait(3)
    sitting.do("pause", why="asked")
    sitting.session.source.imagine = lambda label: SimulatedPerson.imagine(sitting.person, "left_hand")
    sitting.wait(30)  # Commands pour out, and would all be false.
    del sitting.session.source.imagine
    sitting.wait(3)
    sitting.do("resume")
    sitting.until(lambda: not sitting.activity)
    score = sitting.state["score"]
    assert score["tasks"] == 10 and score["right"] >= 0.7 and score["falsePerMinute"] < 10


def test_free_steering_gives_the_imagined_command(trained, tmp_path):
    sitting = Sitting(tmp_path, decoder=min2mix.load(trained.folder.decoder_path))
    sitting.begin("free")
    for label in HANDS:
        sitting.do("imagine", label=None)
        sitting.wait(4)
        sitting.news.clear()
        sitting.do("imagine", label=label)
        sitting.wait(10)
        assert (
            Counter(filter(None, (news.get("command") for news in sitting.news))).most_common()[0][0] == label
        )


def test_too_few_trials_are_explained(tmp_path):
    sitting = Sitting(tmp_path, trials=1)
    sitting.run()
    sitting.train()
    result = sitting.state["result"]
    assert result["expected"] is None and result["whyNoDecoder"]
    assert sitting.state["commands"] == []


def test_the_runs_of_any_classes_open_in_our_commands_with_no_options(tmp_path, capsys):
    sitting = Sitting(tmp_path / "me", classes=["word", "<i>sum</i>"], trials=8)
    sitting.run()
    sitting.begin("record")  # stopped before its first cue
    sitting.wait(3)
    sitting.do("stop")
    sitting.begin("record")  # left open in a trial, as a kill leaves it
    sitting.until(lambda: len(sitting.drawn) == 9)
    sitting.wait(2)
    runs = [str(path) for path in run_paths(tmp_path / "me")]
    cued, continuous = str(tmp_path / "cued.m2m"), str(tmp_path / "continuous.m2m")
    for command in [
        ["inspect", *runs],
        ["train", *runs, "--folds", "0", "--model", "tangent-space", "--out", cued],
        ["predict", cued, *runs],
        ["train", *runs, "--continuous", "--out", continuous],
        ["stream", continuous, "--replay", runs[2], "--commands"],
    ]:
        with pytest.raises(SystemExit) as stopped:
            main(command)
        assert stopped.value.code == 0, (command, capsys.readouterr().err)
    assert Counter(read_trials(runs[0]).y) == {"word": 8, "<i>sum</i>": 8}
    sitting.do("stop")


def test_a_folder_takes_up_its_runs_but_not_those_of_another_source(trained):
    path = trained.folder.path
    assert [len(run.trials) for run in Folder(path, SimulatedPerson(HANDS)).runs] == [16, 16]
    other = SimulatedPerson(HANDS, ["C3", "Oz"])
    with pytest.raises(InputError, match="the channels C3, Cz"):
        Folder(path, other)
    other.simulated = False
    with pytest.raises(InputError, match="simulated EEG"):
        Folder(path, other)


def test_each_electrode_gets_its_verdict():
    times = np.arange(750) / 250
    samples = 30_000 + 8 * np.random.default_rng(0).standard_normal((8, 750))
    samples[1] = 0
    samples[2] = 187_500
    samples[3] += 300 * np.random.default_rng(1).standard_normal(750)
    samples[4] += 200 * np.sin(2 * np.pi * 50 * times)
    monitor = Monitor(8, 250)
    monitor.push(samples[:, :250])
    assert monitor.electrodes() is None
    monitor.push(samples[:, 250:])
    electrodes = monitor.electrodes()
    assert [each["contact"] for each in electrodes] == ["good", "flat", "railed", "noisy", *["good"] * 4]
    assert [each["humIsLarge"] for each in electrodes[4:]] == [True, False, False, False]
    traces = np.array(monitor.traces())
    assert traces.shape == (8, 3 * monitor.trace_rate) and np.abs(traces[0]).max() < 30
    monitor.push(300 * np.random.default_rng(2).standard_normal((8, 500)))
    assert {each["contact"] for each in monitor.electrodes()} == {"noisy"}
