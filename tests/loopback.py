"""A mirror on the loopback interface that misbehaves in every usual way."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from naive import SAMPLES
from saving import pack

import psplib_energy as pe
from psplib_energy.datasets.sets import download, transfer

TEXT = (SAMPLES / "tiny.sm").read_bytes()


class Handler(BaseHTTPRequestHandler):
    """Answers each request with the next step of the server's script.

    The last step is repeated. A step is a status, a body or the name of a trouble.
    """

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


@contextmanager
def serving(tmp_path, monkeypatch):
    """Serves a one-project stand-in for j30.sm, with digests to match."""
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
        "LIMITS",
        transfer.TransferLimits(attempts=3, first_pause=0.01, read_timeout=1.0),
    )
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.archive = pack(tmp_path / "j30.sm.tgz", {"tiny.sm": TEXT}).read_bytes()
        running.paths = []
        running.script = ["good"]
        running.done = threading.Event()
        running.retry_after = None
        running.dripped_dry = False
        running.url = f"http://127.0.0.1:{running.server_port}"
        running.home = tmp_path / "home"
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
    """The names of the files in the cache."""
    return sorted(
        path.name
        for path in server.home.rglob("*")
        if path.is_file() and path.suffix != ".lock"
    )
