"""Our side of a keeper: starting it, dismissing it, and reading how a process ended."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

_START = """\
import importlib, json, sys
sys.path[:] = json.loads(sys.argv[1])
importlib.import_module(sys.argv[2]).main()
"""
_SIGNALLED = 128  # a shell reports the signal n as the status 128 + n


def python_command(module: str) -> list[str]:
    """The command that calls ``main`` of a module below `solvers.outside`.

    Unlike `multiprocessing`, it does not import the user's script a second time.
    """
    path = json.dumps([str(folder) for folder in sys.path])
    name = f"psplib_energy.solvers.outside.{module}"
    return [sys.executable, "-P", "-c", _START, path, name]


def launch(module: str) -> subprocess.Popen[bytes]:
    """Start a keeper beyond the reach of Ctrl-C, which we pass on in our own time."""
    return subprocess.Popen(
        python_command(module),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def dismiss(keeper: subprocess.Popen[bytes]) -> None:
    """Tell a keeper to end its family and itself."""
    if os.name == "posix":
        # Closing is not enough here: a fork of this process holds the pipe open.
        keeper.terminate()
    if keeper.stdin:
        with suppress(OSError):
            keeper.stdin.close()


def shell_status(returncode: int) -> int:
    """An exit status that can stand for a signal too."""
    return _SIGNALLED - returncode if returncode < 0 else returncode


def describe_exit(returncode: int) -> str:
    """Such as ``ended with status 3`` or ``was killed by SIGSEGV``."""
    status = shell_status(returncode)
    if os.name == "posix" and status - _SIGNALLED in set(signal.Signals):
        return f"was killed by {signal.Signals(status - _SIGNALLED).name}"
    return f"ended with status {status}"
