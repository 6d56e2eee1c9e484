"""The count of offspring that merely repeat a parent."""

import psplib_energy as pe
from psplib_energy.formats.instances.draft import Draft


def offspring_counts(modes, capacity):
    """AL-GA's counts on eight jobs that all have these modes."""
    instance = Draft([pe.Job(modes, ())] * 8, (capacity,), (99,), 0).complete("alike")
    return pe.solve(instance, "al-ga", schedules=600).details


def test_a_child_is_redundant_by_its_schedule_not_by_its_mode_numbers_or_its_value():
    mode = pe.Mode(2, (1,), (1,))
    # Side by side and with twin modes there is one schedule, so no two parents differ.
    side_by_side = offspring_counts((mode, mode), 8)
    assert side_by_side == {
        "offspring_of_different_parents": 0,
        "redundant_offspring": 0,
    }
    # In a row, every order is another schedule of the same value.
    in_a_row = offspring_counts((mode,), 1)
    offspring = in_a_row["offspring_of_different_parents"]
    assert 0 < in_a_row["redundant_offspring"] < offspring / 2
