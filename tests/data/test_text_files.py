"""Text files as recorders and spreadsheets write them."""

import re

import numpy as np
import pytest

from min2mix import InputError, InputWarning, read_trials
from min2mix.data.recordings import open_recording
from min2mix.data.recordings.formats.cells import NumberStyle
from tests.data.writers import EVENTS, WINDOW, Made, table_text

pytestmark = pytest.mark.filterwarnings("error::min2mix.InputWarning")
MADE = Made()
TEXT = table_text(MADE.columns())
HEADER, BODY = TEXT.split("\n", 1)
SIGNALS = dict(zip(MADE.names, MADE.data, strict=True))
ROWS = np.arange(2560)


@pytest.fixture
def save(tmp_path):
    def save(content, encoding="utf-8"):
        text = content if isinstance(content, str) else table_text(content)
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return tmp_path / "a.csv"

    return save


def check(path, kept=slice(None), **options):
    trials = read_trials(path, **{"events": EVENTS, "window": WINDOW, **options})
    assert trials.sfreq == 128 and trials.y.tolist() == np.array(MADE.labels)[kept].tolist()
    np.testing.assert_allclose(trials.X, MADE.trials[kept], atol=1e-3)
    return trials


def with_line(number, line):
    lines = TEXT.split("\n")
    lines[number - 1] = line
    return "\n".join(lines)


def headless(columns, delimiter=","):
    return table_text(columns, delimiter).split("\n", 1)[1]


SPELLINGS = {
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "decimal commas": TEXT.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": TEXT.replace(",", " ").replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', TEXT),
    "sep line": "sep=;\n" + TEXT.replace(",", ";"),
    "padded": TEXT.replace(",", " ,  "),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', TEXT),
    "true minus": TEXT.replace("-", "−"),
    "titles": "Motor imagery, day 2,,,\nSubject,7,,,\n\n" + TEXT,
    "comments": "# made by hand\n" + TEXT.replace("\n5.0,", "\n% halfway\n5.0,") + "# end\n",
    "commented header": "# " + TEXT,
    "unit row": f"{HEADER}\ns,uV,uV,uV,\n{BODY}",
    "blank rows": "\n" + TEXT.replace("\n5.0,", "\n\n,,,,\n5.0,") + ",,,,\n" * 9,
    "repeated header": TEXT.replace("\n5.0,", f"\n{HEADER}\n5.0,"),
    "trailing delimiter": TEXT.replace("\n", ",\n"),
    "trailing delimiter in rows": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "empty markers": TEXT.replace(",0\n", ",\n"),
    "omitted markers": TEXT.replace(",0\n", "\n"),
    "markers as floats": f"{HEADER}\n" + BODY.replace("\n", ".000000\n"),
    "a missing stamp": TEXT.replace("\n5.0,", "\n,"),
    "index column": table_text({"": ROWS, **MADE.columns()}),
    "milliseconds": table_text({"Time (ms)": MADE.times * 1000, **SIGNALS, "Trigger": MADE.markers(20)}),
    "rounded unix time": table_text(
        {"timestamps": (1.7e9 + MADE.times).round(3), **SIGNALS, "Marker0": MADE.markers()}
    ),
    "over midnight": table_text(
        {
            **MADE.columns(),
            "time": np.datetime_as_string(
                np.datetime64("2024-02-01T23:59:55") + (MADE.times * 1e6).astype("m8[us]")
            ),
        }
    ),
    "millivolts": table_text(
        {"t": MADE.times, **{f"{n} (mV)": v / 1e3 for n, v in SIGNALS.items()}, "event": MADE.markers()}
    ),
    "rate in a comment": "# Sampling rate: 128 Hz\n" + table_text({**SIGNALS, "marker": MADE.markers()}),
    "other sensors": table_text(
        {**MADE.columns(), **dict.fromkeys(["AccX", "gyro_y", "vEOG", "Battery"], MADE.data[0])}
    ),
    "label column": table_text({"time": MADE.times, **SIGNALS, "label": MADE.markers(held=260)}),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_give_the_same_trials(save, spelling):
    assert check(save(SPELLINGS[spelling])).ch_names == ["C3", "Cz", "C4"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings(save, encoding):
    check(save(TEXT.replace(",1\n", ",Füße\n"), encoding), events={"Füße": "left", 2: "right"})


def test_a_legacy_code_page_is_not_guessed_silently(save):
    with pytest.warns(InputWarning, match="not UTF-8.*Füße"):
        check(save(TEXT.replace(",1\n", ",Füße\n"), "cp1252"), events={"Füße": "left", 2: "right"})


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,234.5", "999.5"], [1234.5, 999.5]),
        (["1.234,5", "1.235", "999,5"], [1234.5, 1235, 999.5]),
        (["1 234,5", "0,25"], [1234.5, 0.25]),
        (["1'234.5", "", "NA"], [1234.5, np.nan, np.nan]),
        (["1,234,567", "12"], [1234567, 12]),
        (["0,123", "1,234", "1,5E-3"], [0.123, 1.234, 0.0015]),
    ],
)
def test_number_styles(cells, numbers):
    np.testing.assert_equal(NumberStyle.of(cells).parse(cells, range(len(cells)), "C3"), numbers)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_line(900, "7.0,1.5,oops,2.5,0"), "Line 900 has 'oops' in column Cz"),
        (with_line(2, "0.0,1.5,oops,2.5,0"), "Line 2 has 'oops' in column Cz"),
        (with_line(900, '7.0,1.5,"3,5",2.5,0'), "Line 900 has '3,5' in column Cz"),
        (with_line(900, "7.0,1.5,3,5,2.5,0"), "Line 900 has 6 fields, where 5"),
        (with_line(900, "#DIV/0!,1.5,3.5,2.5,0"), "Line 900 has '#DIV/0!' in column time"),
        (SPELLINGS["over midnight"] + "Total,1,2,3,8\n", "Line 2562 has 'Total' where a time belongs"),
        (with_line(900, "7.0,1.5"), "Line 900 has 2 fields"),
        (with_line(2500, '19.5,1.5,3.5,2.5,"left'), "Line 2500 opens a quotation mark"),
        (TEXT.replace(".", ","), "header has 5 fields, but the rows have 9"),
        (HEADER + "\n" + "\n".join(BODY.split("\n")[::-1]), "not in order of time"),
        (HEADER + "\n", "No rows of numbers"),
        ("\n".join(",".join(map(str, row)) for row in MADE.data), "2,560 columns.*one row a sample"),
        ("1," * 60_000, "A line is longer than"),
        (TEXT.replace("Cz", "C3"), "Several channels are called C3"),
        (table_text({"time": MADE.times, "EOG": MADE.data[0]}), r"No EEG channel.*EOG \(EOG\)"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_are_named(save, text, cause):
    with pytest.raises(InputError, match=cause):
        check(save(text))


def test_an_unfinished_last_line_is_skipped_aloud(save):
    with pytest.warns(InputWarning, match="last line is incomplete"):
        check(save(TEXT + "20.0,1.2"))


def test_trials_with_empty_cells_are_dropped_aloud(save):
    with pytest.warns(InputWarning, match=r"Dropped 1 of 5 trials: 1 with missing values \(NaN\) in Cz"):
        check(save(with_line(642, "5.0,1.5,,2.5,0")), kept=[0, 2, 3, 4])


@pytest.mark.parametrize("clock", [{"time": MADE.times}, {"Sample Index": ROWS % 256}, {"timestamp": ROWS}])
def test_lost_rows_drop_only_the_trial_they_fall_in(save, clock):
    columns = {**clock, **SIGNALS, "marker": MADE.markers()}
    path = save({name: np.delete(values, np.s_[700:740]) for name, values in columns.items()})
    with pytest.warns(InputWarning, match="1 across a gap"):
        check(path, kept=[0, 2, 3, 4], sfreq=128)


def test_empty_rows_are_a_gap_where_no_clock_says_otherwise(save):
    lines = table_text({**SIGNALS, "marker": MADE.markers()}).split("\n")
    lines[700:740] = [",,,"] * 40
    with pytest.warns(InputWarning, match="1 across a gap"):
        check(save("\n".join(lines)), kept=[0, 2, 3, 4], sfreq=128)


UNRELIABLE = {
    "row counter": ROWS + 1,
    "bursts": 1.7e9 + (ROWS // 12) * 12 / 128 + (ROWS % 12) * 1e-5,
    "whole seconds": np.floor(MADE.times),
    "jitter": MADE.times + np.random.default_rng(0).uniform(0, 1 / 128, 2560),
    "rounded away": np.full(2560, 1.7e9),
}


@pytest.mark.parametrize("kind", UNRELIABLE)
def test_the_rate_is_not_guessed_from_unreliable_timestamps(save, kind):
    path = save({**MADE.columns(), "time": UNRELIABLE[kind]})
    with pytest.raises(InputError, match=r"does not state its sampling rate.*--sfreq"):
        check(path)
    check(path, sfreq=128)


def test_doubtful_rates_are_reported(save):
    with pytest.warns(InputWarning, match="128 samples a second, not 250"):
        assert open_recording(save(TEXT), sfreq=250).sfreq == 250
    with pytest.warns(InputWarning, match="taken to be in ms, giving 128 Hz"):
        check(save({**MADE.columns(), "time": MADE.times * 1000}))


def test_openbci_gui(save):
    columns = {
        "Sample Index": (ROWS % 256).astype(float),
        **{f"EXG Channel {n}": values for n, values in enumerate(MADE.data)},
        **dict.fromkeys(
            ["Accel Channel 0", "Other", "Digital Channel 0 (D11)", "Analog Channel 0"], MADE.data[0]
        ),
        "Timestamp": UNRELIABLE["bursts"],
        "Marker Channel": MADE.markers().astype(float),
        "Timestamp (Formatted)": [f"2024-02-01 10:00:{time:06.3f}" for time in UNRELIABLE["bursts"] - 1.7e9],
    }
    preamble = "%OpenBCI Raw EXG Data\n%Number of channels = 3\n%Sample Rate = 128 Hz\n%Board = Cyton\n"
    assert check(save(preamble + table_text(columns, ", "))).ch_names[0] == "EXG Channel 0"


def test_old_openbci_gui_and_brainflow_have_no_header(save):
    four = np.vstack([MADE.data, MADE.data[0] + 1])
    preamble = "%OpenBCI Raw EEG Data\n%Number of channels = 4\n%Sample Rate = 128.0 Hz\n"
    old = preamble + headless(dict(enumerate([ROWS % 256, *four, *MADE.data / 100])), ", ")
    brainflow = [
        ROWS % 256,
        *four,
        *MADE.data / 100,
        *np.zeros((5, 2560)),
        UNRELIABLE["bursts"],
        MADE.markers(),
    ]
    for text in (old, headless(dict(enumerate(brainflow)), "\t")):
        with pytest.warns(InputWarning, match=r"Taken for EEG: ch2, ch3, ch4, ch5\."):
            recording = open_recording(save(text), sfreq=128)
        np.testing.assert_allclose(recording.read(), four, atol=1e-4)
    assert [int(event.code) for event in recording.events] == list(MADE.codes)


@pytest.mark.parametrize("header", ["", "0,1,2,3,4\n"])
def test_without_names_time_and_markers_are_known_by_their_values(save, header):
    with pytest.warns(InputWarning, match=r"Taken for EEG: ch2, ch3, ch4\."):
        assert check(save(header + BODY)).ch_names is None
    with pytest.warns(InputWarning, match="columns have no names|were taken to be C3, Cz, C4"):
        assert check(save(header + BODY), channels=MADE.names).ch_names == ["C3", "Cz", "C4"]


def test_mind_monitor_markers_are_not_samples(save):
    lines = ["TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,RAW_AF8,AUX_RIGHT,HeadBandOn,HSI_TP9,Elements"]
    for row, marker in enumerate(MADE.markers()):
        stamp = f"2024-02-01 10:00:{row // 12 * 12 / 128:06.3f}"
        lines += [
            f"{stamp},,,,,,,,{text}" for text in (f"/Marker/{marker}", "/muse/elements/blink") if marker
        ]
        lines.append(f"{stamp},0.5,{','.join(map(str, MADE.data[:, row]))},{row % 7},1,1.0")
    events = {"/Marker/1": "left", "/Marker/2": "right"}
    assert check(save("\n".join(lines)), events=events, sfreq=128).ch_names == ["TP9", "AF7", "AF8"]


def test_openvibe(save):
    codes = np.array(["", "786:769", "770"])[MADE.markers()]
    dates = np.array(["", "1.0:1.0", "2.0"])[MADE.markers()]
    path = save(
        {"Time:128Hz": MADE.times, "Epoch": ROWS // 32, **SIGNALS, "Event Id": codes, "Event Date": dates}
    )
    check(path, events={769: "left", 770: "right"})


def test_a_strange_column_beside_electrodes_is_left_out_aloud(save):
    path = save({**MADE.columns(), "lever": MADE.data[0]})
    with pytest.warns(InputWarning, match=r"Left out \(not recognised\): lever"):
        check(path)
    assert read_trials(path, events=EVENTS, window=WINDOW, channels=["lever", "C3"]).shape == (5, 2, 256)


def test_zero_is_a_code_where_empty_cells_mean_no_marker(save):
    check(
        save({**MADE.columns(), "marker": np.array(["", "0", "1"])[MADE.markers()]}),
        events={0: "left", 1: "right"},
    )


@pytest.mark.parametrize("background", ["rest", "-1", "0", ""])
def test_labels_of_one_sample_are_markers(save, background):
    labels = np.array([background, "left", "right"])[MADE.markers()]
    check(save({"time": MADE.times, **SIGNALS, "label": labels}), events=None)


def test_markers_that_stay_on_are_reported(save):
    markers = np.repeat([0, *MADE.codes], np.diff([0, *MADE.cues, 2560]))
    with pytest.warns(InputWarning, match="stays on until the next"):
        check(save({**MADE.columns(), "marker": markers}), kept=[0, 1, 3, 4])


def test_one_channel_with_decimal_commas(save):
    recording = open_recording(save(table_text({"C3": MADE.data[0]}).replace(".", ",")), sfreq=128)
    np.testing.assert_allclose(recording.read(), MADE.data[:1], atol=1e-4)


def test_label_blocks_are_cut_into_windows_that_share_a_group(save):
    labels = np.repeat(["up", "down", "up", "down"], [640, 1100, 620, 200])
    with pytest.warns(InputWarning, match="1 labelled for less time than the window"):
        trials = read_trials(save({"time": MADE.times, **SIGNALS, "class": labels}), window=WINDOW)
    assert trials.y.tolist() == ["up"] * 2 + ["down"] * 4 + ["up"] * 2
    assert trials.group_index.tolist() == [0, 0, 1, 1, 1, 1, 2, 2]
    np.testing.assert_allclose(trials.X[3], MADE.data[:, 896:1152], atol=1e-4)


def test_a_table_of_trials_is_cut_from_each_time_zero(save):
    frame = MADE.epochs().to_data_frame()
    check(save(frame.to_csv(index=False)))
