"""The table of a sweep's partial schedules."""

from random import Random

import numpy as np

from psplib_energy.solvers.kernels.compiler import python
from psplib_energy.solvers.memetic.over_time import beam as table


def test_the_best_children_are_promoted_and_only_one_of_twins(monkeypatch):
    for name in ("_slot_of", "_narrow", "copy", "rank_by_cost"):
        monkeypatch.setattr(table, name, python(getattr(table, name)))
    keep, promote_children = python(table.keep), python(table.promote_children)
    beam = table.empty_beam(width=3, jobs=1)
    beam = beam._replace(traits=beam.traits.view(np.recarray))
    for worth in Random(0).sample(range(100), 100):
        keep(beam, np.array([worth], np.uint32), worth, signature=worth // 2)
    assert promote_children(beam) == 3
    assert sorted(beam.parents[:, 0]) == [95, 97, 99]
    assert promote_children(beam) == 0
