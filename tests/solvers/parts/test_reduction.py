"""Which modes a search need not consider."""

from dataclasses import replace

from naive_over_time import project

import psplib_energy as pe
from psplib_energy.formats.instances.draft import Draft
from psplib_energy.model import Quota, Tariff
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


def test_under_a_quota_a_mode_is_beaten_only_by_one_of_no_more_power():
    modes = [(2, 4), (4, 6), (4, 8)]
    assert reduce_modes(project(modes), True)[1] == [0]
    capped = project(modes, quotas=(Quota(1, (9,)),))
    assert reduce_modes(capped, True)[1] == reduce_modes(capped, False)[1] == [0, 1]


def test_under_a_tariff_only_a_mode_that_draws_alike_is_beaten():
    modes = [(2, 4), (2, 5), (3, 4), (2, 4)]
    priced = project(modes, deadline=9, tariff=Tariff((-1, 1)))
    assert reduce_modes(priced, True)[1] == [0, 1, 2]
