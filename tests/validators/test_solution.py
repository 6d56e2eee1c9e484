"""The verdict on one solution: its scores, and each kind of planted fault."""

from dataclasses import replace

import pytest
from solved_samples import CASES, HOUSE_SOLUTION, HOUSE_STARTS, TINY, TINY_SOLUTION

import psplib_energy as pe


def test_scores_follow_their_definitions():
    score = pe.score(TINY, TINY_SOLUTION, alpha=0.25)
    energy = sum(job.modes[1].consumption[0] for job in TINY.jobs[1:-1])
    assert (score.makespan, score.energy) == (12, energy)
    assert score.efficiency == TINY.lb0 * TINY.e_min / (12 * energy)
    time = (12 - TINY.lb0) / (TINY.horizon - TINY.lb0)
    assert score.weighted == pytest.approx(
        0.25 * time + 0.75 * (energy - TINY.e_min) / (TINY.e_max - TINY.e_min)
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"starts": (0, 0, 3, 7, 7, 11)},
            "job 6 starts at 11, "
            "but its predecessor job 4 finishes at 12 (1 too early)",
        ),
        (
            {"starts": (0, 0, 1, 7, 7, 12)},
            "R 1: 5 units are used by jobs 2, 3 in periods 1 to 2, "
            "but the capacity is 4 (over by 1)",
        ),
        ({"starts": (-1, -1, 3, 7, 7, 12)}, "job 1 starts at -1"),
        ({"starts": (0, 3, 7, 12, 9, 12)}, "look like finish times"),
        ({"modes": (1, 2, 4, 2, 2, 1)}, "job 3 has no mode 4"),
        ({"makespan": 11}, "the makespan is claimed to be 11, but it is 12"),
        ({"energy": 1}, "the energy is claimed to be 1"),
        ({"fingerprint": "0" * 16}, "wrong instance"),
        ({"starts": (0, 0, 3, 7, 7, 10**20)}, "past the limit"),
    ],
)
def test_a_planted_fault_gets_its_message(change, message):
    score = pe.score(TINY, replace(TINY_SOLUTION, **change))
    assert message in score.problems[0]
    assert not score.valid and score.efficiency is None


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"makespan": 43}, "wrong claim"),
        ({"energy": 1}, "wrong claim"),
        ({"starts": (0,) * 11}, "infeasible"),
        ({"starts": (0,) * 11, "energy": 1}, "infeasible"),
        ({"fingerprint": "0" * 16}, "wrong instance"),
        ({"starts": HOUSE_STARTS[:-1]}, "malformed"),
    ],
)
def test_score_and_library_call_a_fault_by_its_name(cli, change, fault):
    solution = replace(HOUSE_SOLUTION, **change)
    pe.write(solution, "s.json")
    assert (
        f"invalid  {fault}"
        in cli("score", CASES / "house.mm", "s.json", status=1).stdout
    )
    library = pe.Library.init("library", CASES / "house.mm")
    assert [
        verdict.verdict for verdict in library.submit(solution, author="A", method="m")
    ] == [fault]
