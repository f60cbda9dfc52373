import mne
import pytest

from min2mix import InputError
from min2mix.data.channels import channel_key, match_channels, standard_spelling
from min2mix.data.recordings import roles


@pytest.mark.parametrize(
    "name",
    [
        "c3",
        "C3..",
        " C3 ",
        "EEG:C3",
        "EEG C3-Ref",
        "EEG.C3",
        "EEG C3-LE",
        "C3-A2",
        "RAW_C3",
        "C3 (µV)",
        "C3_uV",
    ],
)
def test_spellings_of_one_electrode(name):
    assert match_channels(["C3"], ["FC3", "C3h", "CP3", name]) == [3]


def test_old_temporal_names_match_the_new():
    assert match_channels(["T7", "t4", "P7", "T6"], ["P8", "T5", "T8", "T3"]) == [3, 2, 1, 0]


def test_bipolar_derivations_and_band_powers_are_not_the_electrode():
    with pytest.raises(InputError, match=r"Missing channels: C3, TP9\. The data have: C3-P3, Alpha_TP9"):
        match_channels(["C3", "TP9"], ["C3-P3", "Alpha_TP9"])


def test_an_ambiguous_name_needs_its_exact_spelling():
    assert match_channels(["C3-A2"], ["C3-A1", "C3-A2"]) == [1]
    with pytest.raises(InputError, match="could be 'C3-A1' and 'C3-A2'"):
        match_channels(["C3"], ["C3-A1", "C3-A2"])
    with pytest.raises(InputError, match="twice"):
        match_channels(["C3", "c3"], ["C3", "C4"])


def test_every_10_05_electrode_is_eeg_and_gets_its_spelling_back():
    names = mne.channels.make_standard_montage("standard_1005").ch_names
    assert {roles.role_of(name) for name in names} == {roles.EEG}
    assert [standard_spelling(f"{name.lower()}.") for name in names] == names
    assert len(set(map(channel_key, names))) == len(names) - 4  # T3 to T6 are there under both names.


@pytest.mark.parametrize(
    "name", ["EEG-0", "EEG 001", "EXG Channel 3", "Channel 5", "ch1", "E128", "B17", "Fp1-F7", "eeg_2"]
)
def test_other_names_of_eeg(name):
    assert roles.role_of(name) == roles.EEG


@pytest.mark.parametrize(
    "name",
    [
        *("time", "TimeStamp", "Time (s)", "t", "Sample Index", "EEG.Counter", "Unnamed: 0", "package_num"),
        *(
            "Accel Channel 0",
            "AccX",
            "ACC_Z",
            "Gyro_X",
            "az",
            "mz",
            "x",
            "EOG-left",
            "EOG:ch01",
            "HEOG",
            "vEOG",
            "EOGleft",
        ),
        *("EEG EOG1", "EMG1", "ECG", "EXG1", "Right AUX", "Battery", "HSI_TP9", "Alpha_AF7", "CQ.AF3"),
        *("Marker", "Marker0", "STI 014", "Status", "TRIGGER", "label", "Class", "trial"),
    ],
)
def test_never_taken_for_eeg_even_on_their_own(name):
    assert roles.roles_of([name]) != [roles.EEG]
