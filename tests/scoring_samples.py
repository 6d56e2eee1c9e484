"""One instance with one solution, to be saved in many ways and scored."""

from naive import SAMPLES

import psplib_energy as pe

INSTANCE = pe.read(SAMPLES / "v1/set/tiny.mm")
(SOLUTION,) = pe.read_solutions(SAMPLES / "v1/solution.json")


def scored(tmp_path, content):
    (tmp_path / "s.txt").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return pe.score([INSTANCE], tmp_path / "s.txt")
