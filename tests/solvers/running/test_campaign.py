"""Campaigns: resuming, failing and being killed."""

import subprocess
from random import Random

from processes import COMMAND, lines, outcomes, started, wait_for

import psplib_energy as pe


def test_the_number_of_workers_does_not_show(small_set, tmp_path):
    for workers in (1, 3):
        pe.solve(
            small_set,
            ["memetic", "tp-ga"],
            schedules=300,
            runs=2,
            workers=workers,
            output=tmp_path / str(workers),
        )
    assert outcomes(tmp_path / "1") == outcomes(tmp_path / "3")
    assert lines(tmp_path / "1") == 16


def test_a_rerun_does_what_is_missing_and_a_changed_setting_is_a_new_run(
    small_set, tmp_path
):
    folder = tmp_path / "out"
    usual = {"schedules": 100}
    first = pe.solve(small_set, "tp-ga", output=folder, **usual)
    assert (
        pe.solve(
            small_set, "tp-ga", output=folder, parameters={"insertions": 3}, **usual
        )
        == first
    )
    assert lines(folder) == 4
    changes = (
        {"runs": 2},
        {"schedules": 101},
        {"seed": 9},
        {"parameters": {"insertions": 2}},
        {"objective": "weighted"},
    )
    for count, change in enumerate(
        (*changes, {"objective": "weighted", "alpha": 0.1}), 2
    ):
        pe.solve(small_set, "tp-ga", output=folder, **usual | change)
        assert lines(folder) == 4 * count
    pe.solve(pe.generate(jobs=12, name="s", seed=5), "tp-ga", output=folder, **usual)
    assert lines(folder) == 29


def test_one_failing_run_does_not_stop_the_rest_and_is_tried_again(small_set, tmp_path):
    broken = {"s_1_2"}

    def solver(search):
        assert search.instance.name not in broken, "planted"
        search.decode([job + 1 for job in search.instance.order], [1] * 14)

    statuses = [
        result.status for result in pe.solve(small_set, solver, output=tmp_path / "out")
    ]
    assert statuses == ["feasible", "failed", "feasible", "feasible"]
    broken.clear()
    assert all(
        result.solution
        for result in pe.solve(small_set, solver, output=tmp_path / "out")
    )
    assert lines(tmp_path / "out") == 5


def test_a_campaign_killed_at_random_points_equals_an_uninterrupted_one(
    small_set, tmp_path
):
    pe.solve(small_set, "tp-ga", schedules=20000, runs=15, output=tmp_path / "whole")
    folder = tmp_path / "killed"
    random = Random(0)
    options = ["--solver", "tp-ga", "--schedules", 20000, "--runs", 15]
    command = [*COMMAND, "solve", tmp_path / "set", "-o", folder, *options]
    for target in sorted(random.sample(range(1, 45), 3)):
        with started(*command, stdout=subprocess.DEVNULL):
            wait_for(lambda target=target: lines(folder) >= target)
        with open(folder / "runs.jsonl", "a") as stream:
            stream.write('{"format":"psplib-energy-run/1","insta')
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    assert outcomes(folder) == outcomes(tmp_path / "whole")
