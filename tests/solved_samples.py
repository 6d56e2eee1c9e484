"""Two sample instances, each with a valid solution in its standard modes."""

from naive import SAMPLES

import psplib_energy as pe

TINY = pe.read(SAMPLES / "v1/set/tiny.mm")
TINY_SOLUTION = pe.Solution("tiny", (1, 2, 2, 2, 2, 1), (0, 0, 3, 7, 7, 12))


CASES = SAMPLES / "cases"
HOUSE = pe.read(CASES / "house.mm")
# The house's jobs one after another, in their standard modes.
HOUSE_MODES = (1, *[2] * 9, 1)
HOUSE_STARTS = (0, 0, 4, 10, 18, 22, 27, 32, 38, 41, 44)
HOUSE_SOLUTION = pe.Solution("house", HOUSE_MODES, HOUSE_STARTS)
