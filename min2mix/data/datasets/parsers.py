"""The public datasets' own file formats. Each parser yields the runs of one file."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

_GDF_CUES = {"769": 1, "770": 2, "771": 3, "772": 4}
_GDF_HIDDEN_CUE = "783"
_ASU_VARIABLE = "eeg_data_wrt_task_rep_no_eog_256Hz_last_beep"
_ASU_RATE = 256.0


@dataclass(frozen=True, kw_only=True)
class Run:
    """A continuous stretch of signal and the marks in it."""

    read: Callable[[list[int], int, int], np.ndarray]  # Microvolts of these rows, from start to stop.
    shape: tuple[int, int]  # Channels, samples.
    sfreq: float
    marks: np.ndarray  # Sample numbers, from 0.
    codes: Sequence[int | str]
    ch_names: Sequence[str] | None = None
    part: int = 0  # Which of the file's sessions the run belongs to.


def graz_mat(path: Path) -> Iterator[Run]:
    """BNCI Horizon's MAT files: a cell of runs, each marking the start of its trials."""
    runs = _variable(path, "data")
    for run in [runs] if isinstance(runs, dict) else runs:
        # Runs without trials calibrate the EOG.
        if np.size(run["trial"]):
            yield _from_array(run["X"].T, run["fs"], _integers(run["trial"]) - 1, run["y"])


def graz_mat_of_sessions(path: Path) -> Iterator[Run]:
    """The same, where every run is a session."""
    for part, run in enumerate(graz_mat(path)):
        yield replace(run, part=part)


def competition_gdf(path: Path, labels: Path | None = None) -> Iterator[Run]:
    """BCI Competition IV's GDF files. Those for evaluation hide their classes, which came out separately."""
    from mne.io import read_raw_gdf

    raw = read_raw_gdf(path, verbose="error")
    events = raw.annotations.description
    is_cue = np.isin(events, [*_GDF_CUES, _GDF_HIDDEN_CUE])
    if labels is None:
        codes = [_GDF_CUES[event] for event in events[is_cue]]
    else:
        codes = _integers(_variable(labels, "classlabel")).tolist()
        if len(codes) != is_cue.sum():
            raise ValueError(f"it has {is_cue.sum()} cues, but there are {len(codes)} labels in {labels}")
    signals = raw.get_data()
    # MNE leaves the numbers unscaled when it does not recognise the header's unit. No EEG spreads by 10 mV.
    if np.nanstd(signals[0]) < 0.01:
        signals *= 1e6
    yield _from_array(signals, raw.info["sfreq"], _onsets(raw)[is_cue], codes)


def annotated_edf(path: Path) -> Iterator[Run]:
    """EDF+ with a named annotation at each cue. Only the spans asked for are read."""
    from mne.io import read_raw_edf

    raw = read_raw_edf(path, verbose="error")
    # MNE opens a truncated file as a shorter recording.
    with path.open("rb") as file:
        header = file.read(252)
    promised = int(header[236:244]) * float(header[244:252])
    if raw.n_times < round(promised * raw.info["sfreq"]):
        raise ValueError(f"it ends after {raw.n_times / raw.info['sfreq']:g} of its {promised:g} seconds")
    yield Run(
        read=lambda rows, start, stop: raw.get_data(rows, start, stop, verbose="error") * 1e6,
        shape=(len(raw.ch_names), raw.n_times),
        sfreq=raw.info["sfreq"],
        marks=_onsets(raw),
        codes=raw.annotations.description.tolist(),
        ch_names=raw.ch_names,
    )


def openbmi_mat(path: Path) -> Iterator[Run]:
    """One day of OpenBMI: the offline run, then the online run with feedback."""
    for part, name in enumerate(("EEG_MI_train", "EEG_MI_test")):
        run = _variable(path, name)
        yield _from_array(
            run["x"].T, run["fs"], run["t"], run["y_dec"], ch_names=list(run["chan"]), part=part
        )


def asu_mat(path: Path) -> Iterator[Run]:
    """A cell of trials, classes by repetitions. The order of recording is lost, so classes take turns."""
    from scipy.io import loadmat

    cell = loadmat(path, variable_names=[_ASU_VARIABLE])[_ASU_VARIABLE]
    for (_, row), trial in np.ndenumerate(cell.T):
        # Some files append auxiliary inputs to the 64 electrodes.
        yield _from_array(trial[:64], _ASU_RATE, [0], [row + 1])


def holds_only_labels(path: Path) -> bool:
    """Tell the competition's label files from BNCI Horizon's recordings, which have the same names."""
    from scipy.io import whosmat

    try:
        return any(name == "classlabel" for name, _, _ in whosmat(path))
    except Exception:  # A damaged file is reported when it is read.
        return False


def _variable(path: Path, name: str) -> Any:
    from scipy.io import loadmat

    content = loadmat(path, variable_names=[name], simplify_cells=True)
    if name not in content:
        raise ValueError(f"{path.name} has no variable {name!r}")
    return content[name]


def _from_array(signals: np.ndarray, sfreq: float, marks: Any, codes: Any, **fields: Any) -> Run:
    return Run(
        read=lambda rows, start, stop: signals[rows, start:stop],
        shape=signals.shape,
        sfreq=float(sfreq),
        marks=_integers(marks),
        codes=_integers(codes).tolist(),
        **fields,
    )


def _integers(values: Any) -> np.ndarray:
    return np.ravel(values).astype(np.int64)


def _onsets(raw: Any) -> np.ndarray:
    return _integers(np.round(raw.annotations.onset * raw.info["sfreq"]))
