"""Downloads, against a server on the loopback interface that misbehaves in every usual way."""

import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from naive import SAMPLES
from test_instance_files import pack

import psplib_energy as pe
from psplib_energy.datasets import download, transfer

TEXT = (SAMPLES / "tiny.sm").read_bytes()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.paths.append(self.path)
        action = server.script.pop(0) if len(server.script) > 1 else server.script[0]
        body = action if isinstance(action, bytes) else server.archive
        self.send_response(action if isinstance(action, int) else 200)
        self.send_header("Location", "/moved")
        if action != "unannounced":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:100] if action in ("truncate", "stall") else body)
        if action == "stall":
            server.done.wait(5)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves a one-project stand-in for j30.sm, whose digests replace the shipped ones."""
    project = pe.read(SAMPLES / "tiny.sm")
    pairs = {"j30.sm": [("tiny", project.fingerprint)], "j30": [("tiny", pe.convert(project).fingerprint)]}
    monkeypatch.setattr(download, "digests", lambda: {name: download.digest(own) for name, own in pairs.items()})
    monkeypatch.setattr(transfer, "PATIENCE", transfer.Patience(attempts=3, first_pause=0.01, silence=1.0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.archive = pack(tmp_path / "j30.sm.tgz", {"tiny.sm": TEXT}).read_bytes()
        running.paths, running.script, running.done = [], ["good"], threading.Event()
        running.url, running.home = f"http://127.0.0.1:{running.server_port}", tmp_path / "home"
        monkeypatch.setattr(download, "PSPLIB", running.url)
        monkeypatch.setenv("PSPLIB_ENERGY_MIRROR", running.url)
        monkeypatch.setenv("PSPLIB_ENERGY_HOME", str(running.home))
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.done.set()
        running.shutdown()


def cached(server):
    return sorted(path.name for path in server.home.rglob("*") if path.is_file())


def test_a_set_is_fetched_once_and_built(server, cli):
    assert "1 instances, verified" in cli("download", "j30").stdout
    assert pe.load_set("J30")[0].e_min and pe.load_set("j30.sm")[0].e_min is None
    assert server.paths == ["/j30.sm.tgz"] and cached(server) == ["j30.sm.tgz", "manifest.json", "tiny.mm"]


def test_without_a_mirror_the_address_is_psplibs_query(server, monkeypatch):
    monkeypatch.delenv("PSPLIB_ENERGY_MIRROR")
    pe.load_set("j30.sm")
    assert server.paths == ["/download_dataset.php?set=j30&mode=sm&format=tgz"]


@pytest.mark.parametrize("trouble", [302, 503, "truncate", "stall"])
def test_passing_trouble_is_overcome(server, trouble):
    server.script = [trouble, trouble, "good"]
    assert len(pe.load_set("j30.sm")) == 1 and len(server.paths) == 3


@pytest.mark.parametrize(
    ("trouble", "message"),
    [
        (404, "answered 404"),
        (500, "3 attempts"),
        (302, "redirects"),
        ("truncate", "cut off"),
        (b"<html>Sorry", "HTML page"),
    ],
)
def test_lasting_trouble_is_explained_and_nothing_is_cached(server, cli, trouble, message):
    server.script = [trouble]
    errors = cli("download", "j30", status=2).stderr
    assert message in errors and "--mirror" in errors and "demo" in errors and cached(server) == []


def test_a_cut_off_altered_or_oversized_archive_is_never_cached(server, tmp_path, monkeypatch):
    altered = pack(tmp_path / "altered.tgz", {"tiny.sm": TEXT.replace(b"    4    3\n", b"    5    3\n")}).read_bytes()
    for body, message in ((server.archive[:-20], "cut off"), (altered, "altered")):
        server.script = [body]
        with pytest.raises(pe.InputError, match=message):
            pe.load_set("j30")
    monkeypatch.setattr(transfer, "PATIENCE", replace(transfer.PATIENCE, size=50))
    for action in ("good", "unannounced"):
        server.script = [action]
        with pytest.raises(pe.InputError, match="larger than the limit"):
            pe.load_set("j30")
    assert cached(server) == []


def test_no_connection_points_to_a_local_archive(server, cli):
    server.shutdown()
    server.server_close()
    assert "no connection" in cli("info", "j30", status=2).stderr


def test_a_folder_is_a_mirror_and_a_damaged_cache_is_mended(server, tmp_path):
    expected = pe.load_set("j30", mirror=str(tmp_path))
    (server.home / "sets/j30/tiny.mm").write_text("damaged")
    (server.home / "psplib/j30.sm.tgz").write_text("damaged")
    assert pe.load_set("j30", mirror=str(tmp_path)) == expected and server.paths == []


def test_a_cache_that_cannot_be_written_is_explained(server, cli):
    server.home.write_text("a file where the folder should be")
    assert "PSPLIB_ENERGY_HOME" in cli("download", "j30", status=2).stderr
