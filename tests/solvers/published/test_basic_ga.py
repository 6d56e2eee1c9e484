"""What the model paper fixes of Basic-GA."""

import pytest

from psplib_energy.solvers.published import basic_ga


@pytest.mark.parametrize(
    ("jobs", "schedules", "size"),
    [(30, 1000, 90), (120, 50000, 110), (30, 100, 10), (1200, 5000, 10)],
)
def test_expression_19_with_its_floor(jobs, schedules, size):
    assert basic_ga.population_size(jobs, schedules) == size
