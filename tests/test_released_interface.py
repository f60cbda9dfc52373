"""What release 0.1.0 offered must stay. In its list, ``=name`` is a keyword-only argument."""

import inspect
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
import typer

from min2mix.cli import _build_app

ROWS = [line.split() for line in Path(__file__).with_name("released-0.1.0.txt").read_text().splitlines()]
HOMES = sorted({row[0].partition(":")[0] for row in ROWS} - {"command"})


def rows_of(home):
    return {row[0].partition(":")[2]: row[1:] for row in ROWS if row[0].startswith(f"{home}:")}


@pytest.mark.parametrize("home", HOMES)
def test_names_stay_where_they_were_with_their_arguments(home):
    module = import_module(home)
    for name, released in rows_of(home).items():
        assert name.partition(".")[0] in module.__all__
        member = reduce(getattr, name.split("."), module)
        if released:
            now = inspect.signature(member).parameters
            by_position = [argument for argument in released if argument[0] not in "=*"]
            assert list(now)[: len(by_position)] == by_position, name
            names = {argument.lstrip("=*") for argument in released}
            assert names <= set(now), name
            added = [now[argument] for argument in set(now) - names]
            assert all(new.default is not new.empty or "VAR" in new.kind.name for new in added), name


def test_commands_keep_their_flags():
    commands = typer.main.get_command(_build_app()).commands
    for name, flags in rows_of("command").items():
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
