"""Which modes a search need not consider."""

from dataclasses import replace

import psplib_energy as pe
from psplib_energy.formats.instances.draft import Draft
from psplib_energy.solvers.parts.reduction import reduce_modes


def test_unexecutable_and_inefficient_modes_go_and_a_redundant_limit_is_ignored():
    modes = (
        pe.Mode(1, (9,), (1,)),
        pe.Mode(2, (2,), (5,)),
        pe.Mode(3, (2,), (1,)),
        pe.Mode(4, (1,), (5,)),
    )
    instance = Draft([pe.Job(modes, ())] * 2, (4,), (8,)).complete("x")
    assert reduce_modes(instance, False)[1] == [1, 2, 3]
    assert reduce_modes(replace(instance, limits=(10,)), False)[1] == [1, 3]
