"""Downloads, against a server on the loopback interface that misbehaves in every usual way."""

import json
import subprocess
import sys
import threading
import time
from dataclasses import replace
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from naive import SAMPLES
from test_instance_files import pack

import psplib_energy as pe
from psplib_energy.datasets.sets import download, transfer

TEXT = (SAMPLES / "tiny.sm").read_bytes()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.paths.append(self.path)
        action = server.script.pop(0) if len(server.script) > 1 else server.script[0]
        if action in ("drip headers", "drip body"):
            return self.drip(
                b"HTTP/1.1 200 OK\r\n"
                + (b"\r\n" if action == "drip body" else b"X-Slow: ")
            )
        if action == "slow":
            server.done.wait(1)
        body = action if isinstance(action, bytes) else server.archive
        self.send_response(action if isinstance(action, int) else 200)
        self.send_header("Location", "/moved")
        if server.retry_after:
            self.send_header("Retry-After", server.retry_after)
        if action != "unannounced":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:100] if action in ("truncate", "stall") else body)
        if action == "stall":
            server.done.wait(5)

    def drip(self, opening):
        self.wfile.write(opening)
        for _ in range(200):
            if self.server.done.wait(0.05):
                return
            self.wfile.write(b"x")
        self.server.dripped_dry = True

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves a one-project stand-in for j30.sm, whose digests replace the shipped ones."""
    project = pe.read(SAMPLES / "tiny.sm")
    pairs = {
        "j30.sm": [("tiny", project.fingerprint)],
        "j30": [("tiny", pe.convert(project).fingerprint)],
    }
    monkeypatch.setattr(
        download,
        "digests",
        lambda: {name: download.digest(own) for name, own in pairs.items()},
    )
    monkeypatch.setattr(
        transfer,
        "PATIENCE",
        transfer.Patience(attempts=3, first_pause=0.01, silence=1.0),
    )
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.archive = pack(tmp_path / "j30.sm.tgz", {"tiny.sm": TEXT}).read_bytes()
        running.paths, running.script, running.done = [], ["good"], threading.Event()
        running.retry_after, running.dripped_dry = None, False
        running.url, running.home = (
            f"http://127.0.0.1:{running.server_port}",
            tmp_path / "home",
        )
        monkeypatch.setattr(download, "PSPLIB", running.url)
        monkeypatch.setenv("PSPLIB_ENERGY_MIRROR", running.url)
        monkeypatch.setenv("PSPLIB_ENERGY_HOME", str(running.home))
        threading.Thread(
            target=running.serve_forever, args=(0.01,), daemon=True
        ).start()
        yield running
        running.done.set()
        running.shutdown()


def cached(server):
    return sorted(
        path.name
        for path in server.home.rglob("*")
        if path.is_file() and path.suffix != ".lock"
    )


def test_a_set_is_fetched_once_and_built(server, cli):
    assert "1 instances, verified" in cli("download", "j30").stdout
    assert pe.load_set("J30")[0].e_min and pe.load_set("j30.sm")[0].e_min is None
    assert server.paths == ["/j30.sm.tgz"] and cached(server) == [
        "j30.sm.tgz",
        "manifest.json",
        "tiny.mm",
    ]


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
def test_lasting_trouble_is_explained_and_nothing_is_cached(
    server, cli, trouble, message
):
    server.script = [trouble]
    errors = cli("download", "j30", status=2).stderr
    assert (
        message in errors
        and "--mirror" in errors
        and "demo" in errors
        and cached(server) == []
    )


def test_a_cut_off_altered_or_oversized_archive_is_never_cached(
    server, tmp_path, monkeypatch
):
    altered = pack(
        tmp_path / "altered.tgz",
        {"tiny.sm": TEXT.replace(b"    4    3\n", b"    5    3\n")},
    ).read_bytes()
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


@pytest.mark.parametrize(
    ("header", "pause"),
    [
        (lambda: "7", 7),
        (lambda: formatdate(time.time() + 60, usegmt=True), 60),
        (lambda: "soon", 0.01),
    ],
)
def test_the_pause_that_a_server_asks_for_is_kept(server, monkeypatch, header, pause):
    pauses = []
    monkeypatch.setattr(transfer.time, "sleep", pauses.append)
    server.script, server.retry_after = [429, "good"], header()
    pe.load_set("j30.sm")
    assert pauses == [pytest.approx(pause, rel=0.2)]


def test_a_server_that_asks_for_an_hour_is_left_alone(server, cli):
    server.script, server.retry_after = [503], "3600"
    assert (
        "pause of 3,600 s" in cli("download", "j30", status=2).stderr
        and len(server.paths) == 1
    )


@pytest.mark.parametrize("trouble", ["drip headers", "drip body"])
def test_the_deadline_holds_against_a_dripping_server(server, monkeypatch, trouble):
    monkeypatch.setattr(transfer, "PATIENCE", replace(transfer.PATIENCE, whole=0.3))
    server.script = [trouble]
    with pytest.raises(pe.InputError, match="too slow"):
        pe.load_set("j30.sm")
    assert not server.dripped_dry and cached(server) == []


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "cannot be read"), ("junk", "holds no PEM certificates")],
)
def test_a_bad_certificate_bundle_is_named(
    server, cli, tmp_path, monkeypatch, content, message
):
    if content:
        (tmp_path / "bundle.pem").write_text(content)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "bundle.pem"))
    errors = cli(
        "download", "j30", "--mirror", server.url.replace("http", "https"), status=2
    ).stderr
    assert (
        "REQUESTS_CA_BUNDLE" in errors
        and message in errors
        and "cannot write" not in errors
    )


@pytest.mark.parametrize(
    "mirror",
    [
        "http://[::1",
        "http://127.0.0.1:99999",
        "https://",
        "file://[",
        "ftp://127.0.0.1",
    ],
)
def test_a_malformed_mirror_is_refused(server, cli, mirror):
    assert (
        "is not a valid address"
        in cli("download", "j30", "--mirror", mirror, status=2).stderr
    )


FIRST_USE = """
import json, sys, filelock
import psplib_energy as pe
from psplib_energy.datasets import download, sets, transfer

def no_locks(*arguments, **options):
    raise NotImplementedError

if sys.argv[2] == "False":
    filelock.FileLock.acquire = no_locks
download.digests = lambda: json.loads(sys.argv[1])
print(flush=True)
input()
print(len(pe.load_set("j30")))
"""


@pytest.mark.parametrize("locks", [True, False])
def test_processes_that_first_use_a_set_together_all_get_it(server, tmp_path, locks):
    archive = pack(
        tmp_path / "many.tgz", {f"p{number}.sm": TEXT for number in range(100)}
    )
    projects = pe.load_set(archive)
    digests = {
        "j30.sm": download.digest(
            (project.name, project.fingerprint) for project in projects
        ),
        "j30": download.digest(
            (project.name, pe.convert(project).fingerprint) for project in projects
        ),
    }
    server.archive, server.script = archive.read_bytes(), ["slow"]
    command = [sys.executable, "-c", FIRST_USE, json.dumps(digests), str(locks)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    processes = [subprocess.Popen(command, text=True, **pipes) for _ in range(3)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        print(file=process.stdin, flush=True)
    outputs, errors = zip(
        *(process.communicate(timeout=120) for process in processes), strict=True
    )
    assert outputs == ("100\n",) * 3, errors
    if locks:
        assert len(server.paths) == 1 and "".join(errors).count("Building") == 1


def test_strays_in_a_cached_set_are_cleared(server):
    expected = pe.load_set("j30")
    (server.home / "sets/j30/copy.mm").write_bytes(
        (server.home / "sets/j30/tiny.mm").read_bytes()
    )
    assert pe.load_set("j30") == expected and "copy.mm" not in cached(server)


@pytest.mark.parametrize(
    ("arguments", "nearest"),
    [
        (("download", "j3O"), "j30"),
        (("info", "j3O"), "j30"),
        (("info", "j30sm"), "j30.sm"),
        (("info", "j12O:j1201_1"), "j120"),
        (("info", "j30:tony"), "tiny"),
        (("solve", "j30", "--solver", "memtic"), "memetic"),
        (("solve", "j30", "--set", "populaton=9"), "population"),
        (
            ("solve", "j30", "--solver", "mm-hga", "--set", "fitness=hartman"),
            "hartmann",
        ),
    ],
)
def test_a_mistyped_name_gets_the_nearest(server, cli, arguments, nearest):
    assert f"Did you mean '{nearest}'?" in cli(*arguments, status=2).stderr
