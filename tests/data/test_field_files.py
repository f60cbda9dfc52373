"""Small files of the kinds that people have reported, which are kept beside the real recordings."""

from collections import Counter

import numpy as np
import pytest

from min2mix import InputError, read_trials
from min2mix.data.recordings import open_recording

pytestmark = pytest.mark.filterwarnings("ignore::min2mix.InputWarning")
CODES = {"events": [1, 2]}

# Folder -> (options, channels, trials of each of the two classes)
RIGHT = {
    "bbci-iii4a-nan": ({}, 3, 4),
    "bdf-status-scaled": (CODES, 3, 6),
    "bids-channels-tsv": ({}, 2, 6),
    "bids-onset-na": ({}, 3, 6),
    "bids-other-column": ({}, 3, 6),
    "bnci-runs-mat": ({}, 3, 12),
    "brainflow-pandas": (CODES, 8, 3),
    "brainflow-rate-from-stamps": ({"label": ["l", "r"], "window": (0, 1)}, 8, 4),
    "bv-renamed": (CODES, 3, 6),
    "csv-label-0-pause": ({}, 3, 6),
    "csv-marker-0-1-idle-minus1": ({"events": [0, 1]}, 3, 6),
    "csv-subject-column": ({"window": (0, 0.5)}, 3, 12),
    "csv-text-column-wins": (CODES, 3, 6),
    "eeglab-epochs-extra-events": ({}, 3, 6),
    "emotiv-mc-action": (CODES, 2, 6),
    "fif-csd": ({}, 3, 6),
    "gdf2-header3": ({}, 3, 6),
    "mat-fieldtrip": ({}, 3, 6),
    "mat-gtec-y-trig": ({"events": [-1, 1]}, 3, 6),
    "mat-openvibe-export": ({}, 3, 6),
    "one-file-per-block": ({"label": ["left"] * 3 + ["right"] * 3}, 3, 6),
    "trigger-held-with-button": (CODES, 3, 6),
    "xdf-arrival-jitter": ({}, 3, 6),
    "xdf-int-markers-nominal-rate": (CODES, 3, 6),
    "xdf-two-marker-streams": ({"events_from": "cues"}, 3, 6),
    "xdf-two-same-streams": ({"stream": "obci_eeg1"}, 3, 6),
    "xdf-unicorn-17-unnamed": ({}, 8, 6),
}


@pytest.fixture
def field(real_data):
    if not (real_data.parent / "field").is_dir():
        pytest.skip("the folder of reported files is absent")
    return real_data.parent / "field"


@pytest.mark.parametrize("folder", RIGHT)
def test_trials(field, folder):
    options, channels, each = RIGHT[folder]
    files = sorted((field / folder).iterdir())
    paths = [
        path for path in files if path.suffix not in (".tsv", ".eeg", ".vmrk") and path.stem != "control"
    ]
    trials = read_trials(paths, **options)
    assert (trials.shape[1], list(Counter(trials.y.tolist()).values())) == (channels, [each, each])
    if each == 6 and len(paths) == 1 and np.isfinite(trials.onset).all():
        np.testing.assert_allclose(trials.onset, np.arange(2, 58, 5), atol=1.01 / trials.sfreq)


def test_files_without_usable_events(field):
    recording = open_recording(field / "gdf1-no-event-table/r.gdf")
    assert (len(recording.ch_names), recording.duration, recording.events) == (3, 63, [])
    assert len(open_recording(field / "openbci-v3/r.txt").ch_names) == 8
    with pytest.raises(InputError, match="different clocks"):
        read_trials(field / "xdf-two-clocks/r.xdf")
