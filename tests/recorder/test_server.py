import asyncio
import socket
import subprocess
import sys

import pytest

import min2mix
from min2mix.cli import main
from tests.recorder.sitting import Sitting

aiohttp = pytest.importorskip("aiohttp")

from min2mix.recorder.server import Server, listen  # noqa: E402


def visit(tmp_path, visitor):
    """Run ``visitor(client, address)`` against a server of the test's own."""

    async def both():
        ready = asyncio.get_running_loop().create_future()
        with listen(0) as listener:
            assert listener.getsockname()[0] == "127.0.0.1"
            serving = asyncio.create_task(Server(Sitting(tmp_path).session, listener).run(ready.set_result))
            async with aiohttp.ClientSession() as client:
                await asyncio.wait_for(visitor(client, await ready), 120)
            serving.cancel()
            await asyncio.wait([serving])

    asyncio.run(both())


async def state_where(page, condition):
    async for frame in page:
        if (message := frame.json())["kind"] == "state" and condition(message):
            return message
    raise AssertionError("The server closed the connection.")


def test_a_request_needs_the_token_and_our_own_host_and_origin(tmp_path):
    (tmp_path / "audit.html").write_text("private")

    async def visitor(client, address):
        origin = address.rsplit("/", 2)[0]
        for name in ("", "page.js", "audit.html"):
            async with client.get(address + name, headers={"Origin": origin}) as answer:
                assert answer.status == 200 and "Content-Security-Policy" in answer.headers
        async with client.get(address.rstrip("/")) as answer:
            assert str(answer.url) == address
        async with client.get(address + "decoder.py") as answer:
            assert answer.status == 404
        refused = [
            (origin + "/", {}),
            (address[:-2] + "/", {}),
            (origin + "/é/", {}),
            (address, {"Host": "other.example"}),
            (address, {"Origin": "http://other.example"}),
            (address, {"Origin": "http://127.0.0.1:1"}),
            (address, {"Origin": "null"}),
        ]
        for start, headers in refused:
            for name in ("", "page.js", "audit.html"):
                async with client.get(start + name, headers=headers) as answer:
                    assert answer.status == 403, (start, headers)
            with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
                await client.ws_connect(start + "socket", headers=headers)

    visit(tmp_path, visitor)


def test_a_closed_or_replaced_page_pauses_the_run(tmp_path):
    async def visitor(client, address):
        first = await client.ws_connect(address + "socket")
        await first.send_str("not JSON")
        await first.send_json({"do": "record"})
        await state_where(first, lambda state: state["activity"])
        await first.close()

        second = await client.ws_connect(address + "socket")
        await state_where(second, lambda state: state["activity"]["paused"])
        await second.send_json({"do": "resume"})
        await state_where(second, lambda state: not state["activity"]["paused"])

        third = await client.ws_connect(address + "socket")
        await state_where(third, lambda state: state["activity"]["paused"])
        while (await second.receive_json())["kind"] != "replaced":
            pass

    visit(tmp_path, visitor)


def refusal(capsys, *arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["record", "--no-browser", *map(str, arguments)])
    (line,) = capsys.readouterr().err.splitlines()
    assert stopped.value.code == 2
    return line


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--source amp", "either --source"),
        ("--classes feet", "at least two"),
        ("--classes feet,Feet", "twice"),
        ("--classes good,bad", "Rename that class"),
        ("--classes a,b\x14c", "plain name"),
        ("--classes a,b,c,d,e", "can imagine 4"),
        ("--trials 0", "--trials must be"),
        ("--timing 4", "TASK,REST"),
        ("--timing nan,4", "--timing needs"),
        ("--port 70000", "--port must be"),
        ("--rename a=b", "go with --source"),
    ],
)
def test_bad_options_get_one_message_and_leave_no_folder(tmp_path, capsys, arguments, message):
    assert message in refusal(capsys, "--simulate", "--out", tmp_path / "me", *arguments.split(" "))
    assert not (tmp_path / "me").exists()


def test_a_port_in_use_a_file_as_folder_and_a_cued_decoder(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in refusal(
            capsys, "--simulate", "--out", tmp_path, "--port", taken.getsockname()[1]
        )
    min2mix.TangentSpace().fit(min2mix.simulate(n_trials=20)).save(tmp_path / "cued.m2m")
    assert "must be a folder" in refusal(capsys, "--simulate", "--out", tmp_path / "cued.m2m")
    assert "--continuous" in refusal(capsys, "--simulate", "--decoder", tmp_path / "cued.m2m")


@pytest.mark.slow
@pytest.mark.parametrize("module", ["aiohttp", "mne_lsl"])
def test_a_missing_extra_is_named(tmp_path, module):
    program = f"import sys; sys.modules[{module!r}] = None; from min2mix.cli import main; main()"
    command = [sys.executable, "-c", program, "record", "--source", "amp", "--out", tmp_path]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert finished.returncode == 2
    assert finished.stderr.count("\n") == 1 and "'live' extra" in finished.stderr
