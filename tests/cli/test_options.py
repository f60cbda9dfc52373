import subprocess
import sys

import pytest

from min2mix import InputError, __version__
from min2mix.cli._options import parse_settings, read_options


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("5", 5),
        ("1e-3", 0.001),
        ("-2.0", -2.0),
        ("True", True),
        ("false", False),
        ("none", None),
        ("session", "session"),
        ("4,40", (4, 40)),
        ("(4, 40.5)", (4, 40.5)),
        ("4,", (4,)),
        ("[4,8],[8,12]", ((4, 8), (8, 12))),
        ("((4,8),)", ((4, 8),)),
    ],
)
def test_values_of_set(text, value):
    assert repr(parse_settings([f"batch-size={text}"])) == repr({"batch_size": value})


@pytest.mark.parametrize("setting", ["epochs", "=5", "epochs=", "band=(4,40", "band=)4,40("])
def test_malformed_settings(setting):
    with pytest.raises(InputError, match=r"NAME=VALUE|brackets"):
        parse_settings([setting])


def test_file_options():
    assert read_options() == {}
    assert read_options(stream="amp", rename=["EXG Channel 0 = C3"]) == {
        "stream": "amp",
        "rename": {"EXG Channel 0": "C3"},
    }
    assert read_options(["switch,3,1,2=left", "a=b=c", "T0"], "-0.5, 4", "C3, Cz,", 250, "mV") == {
        "events": {"switch,3,1,2": "left", "a=b": "c", "T0": "T0"},
        "window": (-0.5, 4),
        "channels": ["C3", "Cz"],
        "sfreq": 250,
        "unit": "mV",
    }


@pytest.mark.parametrize(
    "options",
    [{"window": text} for text in ("4", "4,0", "0,nan", "0,inf", "0,5,2,5", "")]
    + [{"events": ["T1="]}, {"events": ["T1=a", "T1=b"]}, {"channels": ","}]
    + [{"rename": pairs} for pairs in (["ch1"], ["ch1="], ["a=C3,b=C4"], ["a=C3", "a=C4"])],
)
def test_malformed_file_options(options):
    with pytest.raises(InputError, match=f"--{next(iter(options)).removesuffix('s')}"):
        read_options(**options)


def test_version(run):
    assert run("--version") == (0, f"min2mix {__version__}\n", "")


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "min2mix", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and "predict" in done.stdout
    assert imported.isdisjoint({"numpy", "scipy", "pandas", "sklearn", "mne", "tensorflow"})
