"""Downloads by MOABB's own code, over HTTP, from a server on this machine. No real server is reached."""

import socket
import threading
from functools import partial
from urllib.parse import urlparse

import numpy as np
import pytest

from min2mix import InputError, open_dataset
from min2mix.data.datasets.catalogue import CATALOGUE
from tests.datasets.loopback import DataServer

pytestmark = pytest.mark.filterwarnings("ignore::min2mix.InputWarning")  # The generated files are short.
CONNECT, LOOK_UP = socket.socket.connect, socket.getaddrinfo
FILES = ["B01T.mat", "B01E.mat"]


@pytest.fixture
def server(native, isolated, monkeypatch):
    """Only the addresses are replaced, and no connection but to this server is allowed."""
    moabb_download, nemar = pytest.importorskip("moabb.datasets.download"), pytest.importorskip("nemar")
    from nemar._endpoint import DataEndpoint

    def connect(self, address):
        assert address == server.server_address
        return CONNECT(self, address)

    def look_up(host, *more, **options):
        assert host == "127.0.0.1"
        return LOOK_UP(host, *more, **options)

    def retrieve(url, *more, real=moabb_download.retrieve, **options):
        return real(f"{server.url}/authors{urlparse(url).path}", *more, **options)

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    monkeypatch.setattr(socket.socket, "connect", connect)
    with DataServer(native) as server:
        mirror = DataEndpoint(f"{server.url}/mirror/", "http", urlparse(server.url).netloc)
        monkeypatch.setattr(DataEndpoint, "from_url", lambda _: mirror)
        # By default large files would be asked of a storage bucket first.
        monkeypatch.setattr(nemar, "download", partial(nemar.download, downloader="python"))
        monkeypatch.setattr(moabb_download, "retrieve", retrieve)
        monkeypatch.setenv("MOABB_DOWNLOAD_PROVIDER", "auto")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        server.mirrored = FILES
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def assert_downloads(name, native):
    fetched, local = (open_dataset(name, subjects=[1], data_dir=folder).load(1) for folder in (None, native))
    np.testing.assert_array_equal(fetched.X, local.X)
    assert fetched.y.tolist() == local.y.tolist()


def sources(server):
    return sorted((source, name) for source, name, _ in server.transfers)


def test_the_mirror_is_enough_and_nothing_is_fetched_twice(server, native, capsys):
    server.down = {"authors"}
    assert_downloads("bcic2b", native)
    assert_downloads("bcic2b", native)
    assert sources(server) == [("mirror", "B01E.mat"), ("mirror", "B01T.mat")]
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    "name", {row.release.title: name for name, row in reversed(CATALOGUE.items())}.values()
)
def test_each_release_comes_from_its_authors_when_the_mirror_is_down(name, server, native, capsys):
    server.down = {"mirror"}
    assert_downloads(name, native)
    printed = capsys.readouterr()
    assert "mirror does not answer" in printed.err and printed.out == ""


def test_what_the_mirror_lacks_comes_from_the_authors(server, native):
    server.mirrored = ["B01T.mat"]
    assert_downloads("bcic2b", native)
    assert sources(server) == [("authors", "B01E.mat"), ("mirror", "B01T.mat")]


def test_an_archive_from_the_mirror_is_unpacked(server, native):
    server.mirrored, server.down = ["Short_words.zip"], {"authors"}
    assert_downloads("asu-speech", native)


def test_one_subject_never_costs_the_whole_mirror(server, native):
    server.lists_subjects = False
    assert_downloads("bcic2b", native)
    assert sources(server) == [("authors", "B01E.mat"), ("authors", "B01T.mat")]


def test_a_broken_transfer_from_the_mirror_goes_on_at_the_byte_where_it_stopped(server, native):
    server.breaks["B01E.mat"] = 1
    assert_downloads("bcic2b", native)
    starts = [start for _, name, start in server.transfers if name == "B01E.mat"]
    assert starts == [0, (native / "B01E.mat").stat().st_size // 2]


def test_a_download_that_keeps_breaking_leaves_no_part_and_resumes_at_that_file(server, native, isolated):
    server.down, server.breaks["B01E.mat"] = {"mirror"}, 4
    with pytest.raises(InputError, match="Finished files are kept"):
        open_dataset("bcic2b", subjects=[1])
    assert [path.name for path in (isolated / "mne_data").rglob("*") if path.is_file()] == ["B01T.mat"]
    assert_downloads("bcic2b", native)
    assert [name for _, name, _ in server.transfers] == ["B01T.mat"] + ["B01E.mat"] * 5


def test_with_neither_source_it_stops_at_the_first_subject(server):
    server.down = {"mirror", "authors"}
    with pytest.raises(InputError, match=r"Could not download subject B01.*--data-dir"):
        open_dataset("bcic2b")


def test_the_choice_of_one_source_is_kept(server, native, monkeypatch):
    monkeypatch.setenv("MOABB_DOWNLOAD_PROVIDER", "nemar")
    with pytest.raises(InputError, match="lists no sourcedata for subject"):
        open_dataset("bcic2b", subjects=[2])
    monkeypatch.setenv("MOABB_DOWNLOAD_PROVIDER", "upstream")
    assert_downloads("bcic2b", native)
    assert {source for source, _ in sources(server)} == {"authors"}
