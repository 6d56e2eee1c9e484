"""The envelope's integer arithmetic, against fractions."""

from fractions import Fraction
from math import ceil
from random import Random

import naive

from psplib_energy.model import Objective
from psplib_energy.solvers.exact.envelope import Envelope


def test_a_line_is_exact_whatever_its_size():
    instance = naive.extreme_instance(1, 10**9, 50)
    random = Random(0)
    for scale in [1, 1024, 2**80] * 100:
        envelope = Envelope(instance, Objective.of(instance))
        slope = random.randrange(scale * 10 ** random.randrange(25))
        through_energy = random.randint(0, envelope.budget)
        through_makespan = random.randint(0, instance.horizon)
        intercept = scale * through_energy + slope * through_makespan
        least = {
            makespan: max(
                instance.e_min, ceil(Fraction(intercept - slope * makespan, scale))
            )
            for makespan in envelope.makespans.tolist()
        }
        envelope.add_line(intercept, slope, scale)
        found = dict(
            zip(envelope.makespans.tolist(), envelope.energies.tolist(), strict=True)
        )
        assert found == {
            makespan: energy
            for makespan, energy in least.items()
            if energy <= envelope.budget
        }
