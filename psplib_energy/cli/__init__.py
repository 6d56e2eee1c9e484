"""The command line.

Only this package prints or exits; its modules import the heavy parts when they run.
"""

from psplib_energy.cli.app import main

__all__ = ["main"]
