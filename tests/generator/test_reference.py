"""The plain schedule behind relative values."""

import naive

import psplib_energy as pe
from psplib_energy.generator.reference import reference_makespan, standard_modes


def test_r_is_the_serial_scheme_on_the_lowest_eligible_number():
    for seed in range(60):
        instance = naive.random_instance(seed, 8)
        modes = standard_modes(instance)
        order = []
        while len(order) < len(modes):
            order.append(
                min(
                    job
                    for job, before in enumerate(instance.predecessors)
                    if job not in order and set(before) <= set(order)
                )
            )
        expected = naive.schedule(instance, order, modes)[-1]
        assert reference_makespan(instance, modes) == expected, seed


def test_the_standard_mode_is_that_of_level_1_wherever_it_stands():
    instance = pe.convert(naive.chain(10), levels=[1, 1.2, 1.5])
    assert standard_modes(instance)[1].duration == 10
