"""Fetching one file over HTTP, patiently and within limits."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import requests

from psplib_energy.model import InputError, limits
from psplib_energy.model.errors import notes
from psplib_energy.model.version import VERSION

Progress = Callable[[int, int | None], object]

_PASSING = (408, 425, 429, 500, 502, 503, 504)


@dataclass(frozen=True)
class Patience:
    attempts: int = 4
    first_pause: float = 0.5  # doubles after each failure
    silence: float = 20.0  # seconds without a byte
    whole: float = 600.0  # seconds for one attempt
    size: int = limits.FILE_BYTES


PATIENCE = Patience()


class _TryAgainError(Exception):
    pass


def _attempt(url: str, target: Path, progress: Progress) -> None:
    deadline = time.monotonic() + PATIENCE.whole
    headers = {"User-Agent": f"psplib-energy/{VERSION}", "Accept-Encoding": "identity"}
    with requests.get(url, stream=True, timeout=PATIENCE.silence, headers=headers) as response:
        if response.status_code != 200:
            answer = f"the server answered {response.status_code} {response.reason}"
            raise _TryAgainError(answer) if response.status_code in _PASSING else InputError(answer)
        stated = response.headers.get("Content-Length", "")
        total = int(stated) if stated.isdecimal() and len(stated) < 30 else None
        too_large = InputError(f"the download is larger than the limit of {PATIENCE.size:,} bytes")
        if total and total > PATIENCE.size:
            raise too_large
        with open(target, "wb") as stream:
            for chunk in response.iter_content(2**14):
                if stream.tell() + len(chunk) > PATIENCE.size:
                    raise too_large
                if time.monotonic() > deadline:
                    raise _TryAgainError("the download is too slow")
                stream.write(chunk)
                progress(stream.tell(), total)
            if total and stream.tell() < total and "Content-Encoding" not in response.headers:
                raise _TryAgainError("the download was cut off")


def _reason(error: Exception) -> str:
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return "the server did not answer in time"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the download was cut off"
    if isinstance(error, requests.exceptions.SSLError):
        return "the server's certificate could not be verified"
    return "there is no connection to the server" if isinstance(error, requests.ConnectionError) else str(error)


def fetch(url: str, target: Path, progress: Progress) -> None:
    """Save ``url`` as ``target``. What may pass is retried with back-off; what is left is an `InputError`."""
    for attempt in range(1, PATIENCE.attempts + 1):
        try:
            return _attempt(url, target, progress)
        except (
            _TryAgainError,
            requests.ConnectionError,
            requests.Timeout,
            requests.exceptions.ChunkedEncodingError,
        ) as error:
            if attempt == PATIENCE.attempts:
                raise InputError(f"{_reason(error)} ({attempt} attempts)") from None
            notes.warning("%s: %s; trying again", url, _reason(error))
            time.sleep(PATIENCE.first_pause * 2 ** (attempt - 1))
        except requests.RequestException as error:
            raise InputError(_reason(error)) from None
