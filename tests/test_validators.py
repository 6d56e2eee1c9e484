"""The checker: against a period-by-period check, and on each kind of planted fault."""

import json
from dataclasses import replace
from random import Random

import naive
import pytest
from naive import SAMPLES

import psplib_energy as pe

INSTANCE = pe.read(SAMPLES / "v1/set/tiny.mm")
STANDARD = pe.Solution("tiny", (1, 2, 2, 2, 2, 1), (0, 0, 3, 7, 7, 12))


def test_the_verdict_agrees_with_a_period_by_period_check():
    verdicts = []
    for seed in range(600):
        random, instance = Random(seed), naive.random_instance(seed)
        numbers = [random.randint(1, len(job.modes)) for job in instance.jobs]
        starts = naive.schedule(
            instance,
            naive.random_order(instance, random),
            naive.chosen(instance, numbers),
        )
        starts[random.randrange(len(starts))] += random.randint(-2, 2)
        verdicts.append(
            pe.score(instance, pe.Solution(instance.name, numbers, starts)).valid
        )
        assert verdicts[-1] == naive.is_feasible(instance, numbers, starts), seed
    assert 50 < sum(verdicts) < 550


def test_scores_follow_their_definitions():
    score = pe.score(INSTANCE, STANDARD, alpha=0.25)
    energy = sum(job.modes[1].consumption[0] for job in INSTANCE.jobs[1:-1])
    assert (score.makespan, score.energy) == (12, energy)
    assert score.efficiency == INSTANCE.lb0 * INSTANCE.e_min / (12 * energy)
    time = (12 - INSTANCE.lb0) / (INSTANCE.horizon - INSTANCE.lb0)
    assert score.weighted == pytest.approx(
        0.25 * time
        + 0.75 * (energy - INSTANCE.e_min) / (INSTANCE.e_max - INSTANCE.e_min)
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"starts": (0, 0, 3, 7, 7, 11)},
            "job 6 starts at 11, but its predecessor job 4 finishes at 12 (1 too early)",
        ),
        (
            {"starts": (0, 0, 1, 7, 7, 12)},
            "R 1: 5 units are used by jobs 2, 3 in periods 1 to 2, but the capacity is 4 (over by 1)",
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
    score = pe.score(INSTANCE, replace(STANDARD, **change))
    assert message in score.problems[0]
    assert not score.valid and score.efficiency is None


def test_every_violation_is_listed():
    problems = pe.score(
        replace(INSTANCE, limits=(INSTANCE.e_min,)), replace(STANDARD, starts=(0,) * 6)
    ).problems
    kinds = [problem.partition(":")[0] for problem in problems]
    assert kinds.count("precedence") == 4 and {
        "resource R 1",
        "resource R 2",
        "energy budget N 1",
    } <= set(kinds)


def test_a_schedule_may_end_far_past_the_horizon():
    late = replace(STANDARD, starts=[start + 10**12 for start in STANDARD.starts])
    assert pe.score(INSTANCE, late).makespan == 10**12 + 12


def test_a_partial_submission_has_no_set_score(small_set):
    solutions = [result.solution for result in pe.solve(small_set, schedules=50)]
    assert pe.score(small_set, solutions).mean_efficiency > 0
    for partial in (solutions[1:], [replace(solutions[0], makespan=1), *solutions[1:]]):
        assert pe.score(small_set, partial).mean_efficiency is None
    assert pe.score(small_set, solutions[1:]).missing == ("s_1_1",)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            lambda text: text.replace("LB0                           : ", "LB0 : 1"),
            "LB0 is stated as",
        ),
        (
            lambda text: text.replace("e_min                         : ", "e_min : 1"),
            "e_min is stated as",
        ),
        (
            lambda text: text.replace("e_max                         : ", "e_max : 1"),
            "e_max is stated as",
        ),
        (lambda text: text.replace("e-0", "e-1"), "CSR is stated as"),
        (
            lambda text: text.replace("0.8 1 1.2", "0.5 1 1.2"),
            "do not follow the energy model",
        ),
        (
            lambda text: text.replace("seed                          : 0", "seed : 1"),
            "not what seed 1 draws",
        ),
        (lambda text: text.replace("1..10", "20..30"), "outside the stated range"),
        (
            lambda text: text.replace("N 1\n    4 ", "N 1\n    2 "),
            "job 3 has no executable mode",
        ),
    ],
)
def test_validate_finds_what_is_wrong_in_a_file(tmp_path, edit, message):
    (tmp_path / "x.mm").write_text(edit((SAMPLES / "v1/set/tiny.mm").read_text()))
    assert message in pe.validate(tmp_path / "x.mm")[0].problems[0]


@pytest.mark.parametrize("levels", [(0.5, 0.9), (1.5,), (0.1, 1, 10), (1.000001, 3)])
def test_any_levels_validate(levels):
    assert all(
        verdict.valid
        for verdict in pe.validate(
            pe.generate(jobs=30, count=3, levels=levels, energy_range=(1, 50))
        )
    )


def test_validate_holds_files_against_their_manifest(small_set, tmp_path):
    folder = tmp_path / "set"
    assert [verdict.valid for verdict in pe.validate(folder)] == [True] * 4
    (folder / "s_1_1.mm").rename(folder / "stray.mm")
    pe.write(small_set[0], folder / "s_1_2.mm")
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["instances"][2]["lb0"] += 1
    (folder / "manifest.json").write_text(json.dumps(manifest))
    problems = {
        verdict.instance: " ".join(verdict.problems) for verdict in pe.validate(folder)
    }
    assert "file is missing" in problems["s_1_1"] and "fingerprint" in problems["s_1_2"]
    assert (
        "states lb0" in problems["s_2_1"]
        and "not listed" in problems["stray"]
        and not problems["s_2_2"]
    )


def test_validate_finds_a_clash_of_names_in_a_list():
    other = replace(INSTANCE, limits=(INSTANCE.e_min,))
    assert "two different instances" in pe.validate([INSTANCE, other])[1].problems[-1]
