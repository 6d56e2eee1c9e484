"""The command line.

Only this package prints or exits; its modules import the heavy parts when they run.
"""

import gc

__all__ = ["main"]


def main() -> None:
    """Run the command line."""
    # Modules and instances are many small objects, of which few become garbage in
    # cycles: frequent collections find nothing.
    gc.set_threshold(100_000)
    from psplib_energy.cli.app import run

    try:
        run()
    finally:
        gc.freeze()  # spares Python its last collections, just before the process ends
