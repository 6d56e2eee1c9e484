"""Fetching one file over HTTP, patiently and within limits."""

import os
import ssl
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass

import requests
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from psplib_energy.model import InputError, limits
from psplib_energy.model.errors import notes
from psplib_energy.model.version import VERSION

Progress = Callable[[int, int | None], object]

_PASSING = (408, 425, 429, 500, 502, 503, 504)
_BUNDLE_VARIABLES = (
    "REQUESTS_CA_BUNDLE",
    "CURL_CA_BUNDLE",
)  # in the order in which requests reads them
_POLL = 0.2  # seconds between looks at the clock and at Ctrl-C


@dataclass(frozen=True)
class Patience:
    attempts: int = 4
    first_pause: float = 0.5  # doubles after each failure
    longest_pause: float = 120.0  # that a server may ask for
    silence: float = 20.0  # seconds without a byte
    whole: float = 600.0  # seconds for one attempt
    size: int = limits.FILE_BYTES


PATIENCE = Patience()


class _TryAgainError(Exception):
    def __init__(self, reason: str, pause: float = 0) -> None:
        super().__init__(reason)
        self.pause = pause


def fetch(url: str, progress: Progress) -> bytes:
    """The content of ``url``. What may pass is retried with back-off; what is left is an `InputError`.

    urllib3's own retries end once the headers are in, so they would miss a body that stalls or is cut off.
    """
    attempt = 1
    while True:
        try:
            return _within_deadline(url, progress)
        except _TryAgainError as error:
            if attempt == PATIENCE.attempts:
                raise InputError(f"{error} ({attempt} attempts)") from None
            if error.pause > PATIENCE.longest_pause:
                raise InputError(
                    f"{error} and asks for a pause of {error.pause:,.0f} s",
                    "Try again later.",
                ) from None
            pause = max(error.pause, PATIENCE.first_pause * 2 ** (attempt - 1))
            notes.warning("%s: %s; trying again in %.3g s", url, error, pause)
        time.sleep(pause)
        attempt += 1


def _within_deadline(url: str, progress: Progress) -> bytes:
    """One attempt. A socket's timeout starts anew with each byte, so the clock is watched from another thread."""
    deadline = time.monotonic() + PATIENCE.whole
    outcome: Future[bytes] = Future()
    abandoned = threading.Event()

    def report(done: int, total: int | None) -> None:
        if abandoned.is_set():
            raise InputError("the download was given up")
        progress(done, total)

    def work() -> None:
        try:
            outcome.set_result(_attempt(url, report))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        while not wait([outcome], _POLL).done:
            if time.monotonic() > deadline:
                raise InputError(
                    f"the download is too slow: it did not finish in {PATIENCE.whole:g} s"
                )
        return outcome.result()
    finally:
        abandoned.set()


def _attempt(url: str, progress: Progress) -> bytes:
    headers = {"User-Agent": f"psplib-energy/{VERSION}", "Accept-Encoding": "identity"}
    try:
        with requests.get(
            url, stream=True, timeout=PATIENCE.silence, headers=headers
        ) as response:
            if response.status_code == 200:
                return _body(response, progress)
            answer = f"the server answered {response.status_code} {response.reason}"
            if response.status_code in _PASSING:
                raise _TryAgainError(answer, _requested_pause(response))
            raise InputError(answer)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise _explained(error) from None


def _requested_pause(response: requests.Response) -> float:
    try:
        return Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except (InvalidHeader, ValueError, OverflowError):
        return 0


def _body(response: requests.Response, progress: Progress) -> bytes:
    stated = response.headers.get("Content-Length", "")
    total = int(stated) if stated.isdecimal() and len(stated) < 30 else None
    too_large = InputError(
        f"the download is larger than the limit of {PATIENCE.size:,} bytes"
    )
    if total and total > PATIENCE.size:
        raise too_large
    body = bytearray()
    for chunk in response.iter_content(2**14):
        body += chunk
        if len(body) > PATIENCE.size:
            raise too_large
        progress(len(body), total)
    if total and len(body) < total and "Content-Encoding" not in response.headers:
        raise _TryAgainError("the download was cut off")
    return bytes(body)


def _explained(error: Exception) -> Exception:
    is_about_trust = isinstance(error, requests.exceptions.SSLError)
    # For a bundle that does not exist, requests raises a plain OSError.
    if (is_about_trust or type(error) is OSError) and (fault := _bundle_fault()):
        return fault
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return _TryAgainError("the server did not answer in time")
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return _TryAgainError("the download was cut off")
    if is_about_trust and "CERTIFICATE_VERIFY_FAILED" in str(error):
        remedy = "REQUESTS_CA_BUNDLE names the file of certificates to trust."
        return InputError("the server's certificate could not be verified", remedy)
    if is_about_trust:
        return _TryAgainError("no secure connection to the server could be made")
    if isinstance(error, requests.exceptions.ProxyError):
        return _TryAgainError("there is no connection to the proxy")
    if isinstance(error, requests.ConnectionError):
        return _TryAgainError("there is no connection to the server")
    if isinstance(error, ValueError):
        return InputError(
            f"an address is not valid ({error})", "Check the mirror and any proxy."
        )
    return InputError(str(error))


def _bundle_fault() -> InputError | None:
    """What is wrong with the certificates that the environment names, if anything."""
    variable = next(filter(os.environ.get, _BUNDLE_VARIABLES), None)
    if variable is None or os.path.isdir(bundle := os.environ[variable]):
        return None
    try:
        ssl.create_default_context(cafile=bundle)
    except OSError as error:
        fault = (
            "holds no PEM certificates"
            if isinstance(error, ssl.SSLError)
            else f"cannot be read ({error.strerror})"
        )
        return InputError(
            f"{variable} names {bundle}, which {fault}", f"Correct or unset {variable}."
        )
    return None
