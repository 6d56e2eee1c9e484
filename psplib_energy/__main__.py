"""``python -m psplib_energy``."""

from psplib_energy.cli import main

if __name__ == "__main__":
    main()
