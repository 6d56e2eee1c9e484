"""An instance cannot be invalid."""

from dataclasses import FrozenInstanceError, replace

import pytest
from naive import chain

import psplib_energy as pe


def test_an_instance_is_frozen_and_names_its_offender():
    good = chain(1, 2, 3)
    with pytest.raises(FrozenInstanceError):
        good.name = "other"
    for job, cause in (
        (good.jobs[2]._replace(successors=(1, 3)), "cycle: 2 -> 3 -> 2"),
        (good.jobs[2]._replace(successors=(9,)), "job 3 is linked to job 10"),
        (pe.Job((pe.Mode(-1, (1,)),), (3,)), "duration of job 3, mode 1 is -1"),
        (pe.Job((pe.Mode(1.5, (1,)),), (3,)), "whole number"),
        (pe.Job((pe.Mode(1, (1, 1)),), (3,)), "job 3, mode 1 has 2 renewable"),
    ):
        with pytest.raises(pe.InputError, match=cause):
            replace(good, jobs=(*good.jobs[:2], job, *good.jobs[3:]))
