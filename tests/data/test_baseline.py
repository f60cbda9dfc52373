"""The signal before each cue, and channels that a file marks as bad."""

from dataclasses import replace

import numpy as np
import pytest

from min2mix import InputError, InputWarning, read_trials
from min2mix.data import open_dataset
from tests.data.writers import EVENTS, Made, write_own_run, write_table

MADE = Made(cues=(131, 589, 1030, 1501, 1999))
PADDED = np.pad(MADE.data, ((0, 0), (256, 0)), constant_values=np.nan)


def saved(folder, raw, name="a"):
    raw.save(folder / f"{name}_raw.fif", verbose="error")
    return folder / f"{name}_raw.fif"


def known_seconds(trials):
    return (np.isfinite(trials.before[:, 0]).sum(axis=1) / trials.sfreq).round(2).tolist()


@pytest.mark.parametrize("start", [0, 0.5, -0.5])
def test_the_lead_in_runs_from_2_s_before_the_cue_to_the_window(tmp_path, start):
    trials = read_trials(saved(tmp_path, MADE.raw()), events=EVENTS, window=(start, 2), before=2)
    expected = [PADDED[:, cue : cue + 256 + round(128 * start)] for cue in MADE.cues]
    np.testing.assert_allclose(trials.before, expected, atol=1e-3)


def test_nothing_is_added_unasked_or_to_a_window_that_has_it(tmp_path):
    path = saved(tmp_path, MADE.raw())
    assert read_trials(path, events=EVENTS, window=(0, 2)).before is None
    assert read_trials(path, events=EVENTS, window=(-1, 2), before=1).before is None
    with pytest.raises(InputError, match="before must be"):
        read_trials(path, events=EVENTS, before=-2)


def test_the_lead_in_stops_at_gaps_bad_spans_and_missing_values(tmp_path):
    data = MADE.data.copy()
    data[2, 1501 - 33] = np.nan
    raw = replace(MADE, data=data).raw()
    raw.annotations.append([589 / 128 - 1, 1030 / 128 - 1], [0, 0.5], ["EDGE boundary", "BAD_blink"])
    trials = read_trials(saved(tmp_path, raw), events=EVENTS, window=(0, 2), before=2)
    assert known_seconds(trials) == [1.02, 1, 0.5, 0.25, 2]


def test_stored_epochs_give_only_their_own_earlier_samples(tmp_path):
    MADE.epochs().save(tmp_path / "a-epo.fif", verbose="error")
    trials = read_trials(tmp_path / "a-epo.fif", window=(0.5, 2), before=2)
    np.testing.assert_allclose(trials.before, [MADE.data[:, c - 64 : c + 64] for c in MADE.cues], atol=1e-3)


def test_only_the_first_window_of_a_block_has_a_lead_in(tmp_path):
    label = np.repeat(["", "left", "", "right", ""], 512)
    path = write_table(tmp_path / "a.csv", {**MADE.columns(), "marker": 0 * MADE.times, "label": label})
    assert known_seconds(read_trials(path, window=(0, 2), before=2)) == [2, 0, 2, 0]
    assert read_trials(path, label="left", window=(0, 2), before=2).before is None


def test_rest_as_a_class_leaves_no_baseline_to_give_the_label_away(tmp_path):
    noise = np.random.default_rng(0).normal(0, 10, (3, 128 * 100))
    made = Made(data=noise, cues=tuple(range(256, 12000, 525)), codes=((0, 1, 0, 2) * 6)[:23])
    path = saved(tmp_path, made.raw())
    assert read_trials(path, events=[0, 1, 2], before=2).before is None
    assert set(known_seconds(read_trials(path, events=[1, 2], before=2))) == {2}


def test_a_folder_gives_the_lead_in_on_request(tmp_path):
    saved(tmp_path, MADE.raw())
    dataset = open_dataset(tmp_path, events=EVENTS, window=(0, 2))
    assert dataset.load("a_raw").before is None
    assert dataset.load("a_raw", before=2).before.shape == (5, 3, 256)


def test_a_channel_marked_bad_is_never_missing_and_is_bad_in_its_own_file_only(tmp_path):
    raw = MADE.raw()
    good = saved(tmp_path, raw, "good")
    raw.info["bads"] = ["Cz"]
    bad, options = saved(tmp_path, raw, "bad"), {"events": EVENTS, "window": (0, 2), "before": 1}
    with pytest.warns(InputWarning, match="marked bad"):
        alone = read_trials(bad, **options)
        named = read_trials(bad, channels=["Cz", "C4"], **options)
        both = read_trials([bad, good], **options)
    assert alone.ch_names == ["C3", "C4"] and alone[:2].pick(MADE.names).bads == named.bads == ("Cz",)
    assert both.pick(["Cz"]).marked_bad[:, 0].tolist() == [True] * 5 + [False] * 5
    np.testing.assert_allclose(both.pick(MADE.names).X[5:], MADE.trials, atol=1e-3)


def test_our_own_runs_name_their_classes_and_an_empty_one_costs_nothing(tmp_path):
    def run(name, **changes):
        return write_own_run(tmp_path / name, replace(MADE, **changes))

    files = [run("1.bdf", cues=(), codes=()), run("2.bdf", codes=("word", "sum") * 2 + ("sum",))]
    files.append(run("3.bdf", cues=(2500,), codes=("sum",)))
    with pytest.warns(InputWarning, match="no complete trial") as caught:
        assert read_trials(files, window=(0, 2)).y.tolist() == ["word", "sum", "word", "sum", "sum"]
    assert len(caught) == 2
