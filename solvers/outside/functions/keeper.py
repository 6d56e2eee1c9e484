"""The process that ends a worker, and all that it started, even if the worker hangs."""

import math
import os
import subprocess
import sys
from contextlib import suppress
from typing import IO

from psplib_energy.solvers.outside.processes.family import Family, in_background
from psplib_energy.solvers.outside.processes.launching import (
    python_command,
    shell_status,
)

_CHUNK = 2**16


def main() -> None:
    """Pass standard input on to a worker, and end with the worker's status."""
    family = Family(python_command("functions.worker"), stdin=subprocess.PIPE)
    in_background(_relay, family.process.stdin, family)
    family.wait(math.inf)
    family.end(grace=0)
    os._exit(shell_status(family.process.returncode or 0))


def _relay(pipe: IO[bytes], family: Family) -> None:
    with suppress(OSError):
        while data := os.read(sys.stdin.fileno(), _CHUNK):
            pipe.write(data)
            pipe.flush()
        family.stop_waiting()
