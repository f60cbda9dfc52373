"""What each release offered must stay. ``released/list_interface.py`` makes the list of a new one."""

import inspect
import subprocess
import sys
from collections import defaultdict
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
import typer

from min2mix.cli import _build_app

pytestmark = pytest.mark.filterwarnings("ignore:min2mix.* is deprecated")

# For each release and package, the arguments of each name.
RELEASED = defaultdict(dict)
for path in sorted(Path(__file__).with_name("released").glob("*.txt")):
    for place, *arguments in map(str.split, path.read_text().splitlines()):
        home, _, name = place.partition(":")
        RELEASED[path.stem, home][name] = arguments
RELEASES = sorted({release for release, _ in RELEASED})


def test_both_releases_are_listed():
    assert {"0.1.0", "0.2.0"} <= set(RELEASES)


@pytest.mark.parametrize(("release", "home"), [key for key in RELEASED if key[1] != "command"])
def test_names_stay_where_they_were_with_their_arguments(release, home):
    module = import_module(home)
    for name, released in RELEASED[release, home].items():
        assert name.partition(".")[0] in module.__all__
        member = reduce(getattr, name.split("."), module)
        if released:
            now = inspect.signature(member).parameters
            by_position = [argument for argument in released if argument[0] not in "=*"]
            positional = [key for key, argument in now.items() if argument.kind.name.startswith("POSITIONAL")]
            assert positional[: len(by_position)] == by_position, name
            names = {argument.lstrip("=*") for argument in released}
            assert names <= set(now), name
            added = [now[argument] for argument in set(now) - names]
            assert all(new.default is not new.empty or "VAR" in new.kind.name for new in added), name


@pytest.mark.parametrize("release", RELEASES)
def test_commands_keep_their_flags(release):
    commands = typer.main.get_command(_build_app()).commands
    for name, flags in RELEASED[release, "command"].items():
        now = {flag for option in commands[name].params for flag in (*option.opts, *option.secondary_opts)}
        assert set(flags) <= now, name


def test_old_module_paths_lead_to_the_same_objects():
    from min2mix.decoders.reweighting import ShallowConvNet
    from min2mix.deploy.live import StreamDecoder
    from min2mix.deploy.pretrained import load
    from min2mix.evaluation.report.page import write_report

    import min2mix

    assert ShallowConvNet is min2mix.ShallowConvNet
    assert StreamDecoder is min2mix.live.StreamDecoder
    assert load is min2mix.deploy.load is min2mix.load
    assert write_report is min2mix.evaluation.write_report is min2mix.report.write_report
    with pytest.raises(ModuleNotFoundError):
        import_module("min2mix.deploy.nothing")


def test_old_paths_warn_at_the_user_s_line_without_a_hook_on_every_import():
    program = """import sys
finders = list(sys.meta_path)
import min2mix
assert sys.meta_path == finders
import importlib; importlib.invalidate_caches()
import min2mix.decoders.fbcsp
import min2mix.deploy.buffer
min2mix.evaluation.report
from min2mix.decoders import load_decoder
import min2mix.storage, min2mix.decoders.presets
"""
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    advice = "<string>:{}: DeprecationWarning: min2mix.{} is deprecated. Import from min2mix.{} instead."
    assert sorted({line for line in printed.stderr.splitlines() if "is deprecated. Import" in line}) == [
        advice.format(6, "decoders.fbcsp", "decoders"),
        advice.format(7, "deploy", "live or min2mix.storage"),
        advice.format(7, "deploy.buffer", "live.buffer"),
        advice.format(8, "evaluation.report", "report or min2mix.papers"),
        advice.format(9, "decoders.load_decoder", "storage"),
    ]
