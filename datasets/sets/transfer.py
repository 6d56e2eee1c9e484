"""Fetching one file over HTTP, with retries and within limits."""

import os
import ssl
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass

import requests
import tenacity
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from psplib_energy.model import InputError, limits
from psplib_energy.model.errors import notes
from psplib_energy.model.version import VERSION

Progress = Callable[[int, int | None], object]

_TRANSIENT_STATUSES = (408, 425, 429, 500, 502, 503, 504)
# In the order in which requests reads them.
_BUNDLE_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
_POLL_SECONDS = 0.2  # between looks at the clock and at Ctrl-C


@dataclass(frozen=True)
class TransferLimits:
    """How often, how long and how much we download. Times are in seconds."""

    attempts: int = 4
    first_pause: float = 0.5  # doubles after each failure
    longest_pause: float = 120.0  # that a server may ask for
    read_timeout: float = 20.0  # without a byte
    attempt_timeout: float = 600.0
    size: int = limits.FILE_BYTES


LIMITS = TransferLimits()


class _TransientError(Exception):
    """A failure that another attempt may not meet."""

    def __init__(self, reason: str, requested_pause: float = 0) -> None:
        super().__init__(reason)
        self.requested_pause = requested_pause


def fetch(url: str, progress: Progress) -> bytes:
    """The content of ``url``, or an `InputError` that says why it cannot be had.

    Whole attempts are retried. urllib3's own retries end once the headers are in, so
    they would miss a body that stalls or is cut off.
    """

    def announce(state: tenacity.RetryCallState) -> None:
        error = _failure(state)
        pause = state.upcoming_sleep
        if error.requested_pause > LIMITS.longest_pause:
            raise InputError(
                f"{error} and asks for a pause of {error.requested_pause:,.0f} s",
                "Try again later.",
            )
        notes.warning("%s: %s; trying again in %.3g s", url, error, pause)

    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(_TransientError),
        stop=tenacity.stop_after_attempt(LIMITS.attempts),
        wait=_pause,
        before_sleep=announce,
        reraise=True,
    )
    try:
        return retrying(_within_deadline, url, progress)
    except _TransientError as error:
        raise InputError(f"{error} ({LIMITS.attempts} attempts)") from None


def _failure(state: tenacity.RetryCallState) -> _TransientError:
    """The error that ended the latest attempt."""
    error = state.outcome.exception() if state.outcome else None
    assert isinstance(error, _TransientError)
    return error


def _pause(state: tenacity.RetryCallState) -> float:
    """Exponential back-off, unless the server asks for longer."""
    back_off = tenacity.wait_exponential(multiplier=LIMITS.first_pause)
    return max(back_off(state), _failure(state).requested_pause)


def _within_deadline(url: str, progress: Progress) -> bytes:
    """One attempt, given up when its time is over.

    A socket's timeout starts anew with each byte, so the request runs in another thread
    while this one watches the clock.
    """
    deadline = time.monotonic() + LIMITS.attempt_timeout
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
        while not wait([outcome], _POLL_SECONDS).done:
            if time.monotonic() > deadline:
                raise InputError(
                    "the download is too slow: it did not finish in "
                    f"{LIMITS.attempt_timeout:g} s"
                )
        return outcome.result()
    finally:
        abandoned.set()


def _attempt(url: str, progress: Progress) -> bytes:
    """One request, with its failure sorted into transient or final."""
    headers = {"User-Agent": f"psplib-energy/{VERSION}", "Accept-Encoding": "identity"}
    try:
        with requests.get(
            url, stream=True, timeout=LIMITS.read_timeout, headers=headers
        ) as response:
            if response.status_code == 200:
                return _body(response, progress)
            answer = f"the server answered {response.status_code} {response.reason}"
            if response.status_code in _TRANSIENT_STATUSES:
                raise _TransientError(answer, _requested_pause(response))
            raise InputError(answer)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise _explained(error) from None


def _requested_pause(response: requests.Response) -> float:
    """The seconds in the Retry-After header; 0 if it is absent or unreadable."""
    try:
        return Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except (InvalidHeader, ValueError, OverflowError):
        return 0


def _body(response: requests.Response, progress: Progress) -> bytes:
    """The whole body, refused as soon as it is known to be too large."""
    stated = response.headers.get("Content-Length", "")
    total = int(stated) if stated.isdecimal() and len(stated) < 30 else None
    too_large = InputError(
        f"the download is larger than the limit of {LIMITS.size:,} bytes"
    )
    if total and total > LIMITS.size:
        raise too_large
    body = bytearray()
    for chunk in response.iter_content(2**14):
        body += chunk
        if len(body) > LIMITS.size:
            raise too_large
        progress(len(body), total)
    if total and len(body) < total and "Content-Encoding" not in response.headers:
        raise _TransientError("the download was cut off")
    return bytes(body)


def _explained(error: Exception) -> Exception:
    """A failure of requests in the user's words, as transient or final."""
    is_about_trust = isinstance(error, requests.exceptions.SSLError)
    # For a bundle that does not exist, requests raises a plain OSError.
    if (is_about_trust or type(error) is OSError) and (fault := _bundle_fault()):
        return fault
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return _TransientError("the server did not answer in time")
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return _TransientError("the download was cut off")
    if is_about_trust and "CERTIFICATE_VERIFY_FAILED" in str(error):
        remedy = "REQUESTS_CA_BUNDLE names the file of certificates to trust."
        return InputError("the server's certificate could not be verified", remedy)
    if is_about_trust:
        return _TransientError("no secure connection to the server could be made")
    if isinstance(error, requests.exceptions.ProxyError):
        return _TransientError("there is no connection to the proxy")
    if isinstance(error, requests.ConnectionError):
        return _TransientError("there is no connection to the server")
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
