"""Campaigns: resuming, failing, being killed, being interrupted, and running on a cluster."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from random import Random

import pytest

import psplib_energy as pe
from psplib_energy.formats.stored import runs

COMMAND = [sys.executable, "-m", "psplib_energy"]


def outcomes(folder):
    """What a campaign left, less its timings."""
    found = sorted(
        (runs.key_of(result), result.solution, result.schedules)
        for result in runs.read(folder)
    )
    return found, {path.name: path.read_bytes() for path in folder.glob("*.json")}


def lines(folder):
    return (
        (folder / "runs.jsonl").read_bytes().count(b"\n")
        if (folder / "runs.jsonl").exists()
        else 0
    )


def wait_for(condition):
    deadline = time.monotonic() + 150
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@contextmanager
def started(*command, **options):
    with subprocess.Popen(list(map(str, command)), text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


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
    assert (
        outcomes(tmp_path / "1") == outcomes(tmp_path / "3")
        and lines(tmp_path / "1") == 16
    )


def test_a_rerun_does_what_is_missing_and_a_changed_setting_is_a_new_run(
    small_set, tmp_path
):
    folder, usual = tmp_path / "out", {"schedules": 100}
    first = pe.solve(small_set, "tp-ga", output=folder, **usual)
    assert (
        pe.solve(
            small_set, "tp-ga", output=folder, parameters={"insertions": 3}, **usual
        )
        == first
        and lines(folder) == 4
    )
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


def test_a_worse_run_does_not_replace_the_best_solution(small_set, tmp_path):
    good = pe.solve(small_set, schedules=2000, output=tmp_path / "out")
    pe.solve(small_set, "sampling", schedules=1, output=tmp_path / "out")
    assert pe.read_solutions(tmp_path / "out") == [result.solution for result in good]


def top_files(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.json")}


def test_each_objective_and_each_instance_of_a_name_keeps_its_own_best(
    small_set, tmp_path, caplog
):
    folder, namesakes = (
        tmp_path / "out",
        pe.generate(jobs=12, rs=[0.2, 0.7], count=2, name="s", seed=5),
    )
    pe.solve(small_set, "sampling", schedules=50, output=folder)
    before = top_files(folder)
    others = {
        "makespan": (small_set, {"objective": "makespan"}),
        "weighted-0.1": (small_set, {"objective": "weighted", "alpha": 0.1}),
        "weighted-0.9": (small_set, {"objective": "weighted", "alpha": 0.9}),
        "efficiency": (namesakes, {}),
        "makespan_2": (namesakes, {"objective": "makespan"}),
    }
    for schedules in (1, 500):
        for place, (instances, goal) in others.items():
            results = pe.solve(
                instances, "sampling", schedules=schedules, output=folder, **goal
            )
            assert pe.read_solutions(folder / place) == [
                result.solution for result in results
            ]
            assert str(folder / place) in caplog.text
    assert top_files(folder) == before


@pytest.mark.parametrize("states_objective", [True, False])
def test_a_better_file_is_kept_without_its_run(small_set, tmp_path, states_objective):
    folder = tmp_path / "out"
    good = pe.solve(small_set, "sampling", schedules=2000, output=folder)
    (folder / "runs.jsonl").unlink()
    for result in () if states_objective else good:
        pe.write(result.solution, folder / f"{result.instance}.json")
    before = top_files(folder)
    pe.solve(small_set, "sampling", schedules=1, output=folder)
    assert top_files(folder) == before and len(pe.read_solutions(folder)) == 4


def test_a_file_of_unknown_objective_gives_way_only_if_nothing_is_lost(
    small_set, tmp_path
):
    folder, instance = tmp_path / "out", small_set[0]
    frugal = pe.solve(
        instance, "sampling", schedules=2000, objective="weighted", alpha=0
    ).solution
    pe.write(frugal, folder / "s_1_1.json")
    (folder / "s_1_2.json").write_text("my notes")
    before = top_files(folder)
    results = pe.solve(
        small_set[:2], "sampling", schedules=2000, objective="makespan", output=folder
    )
    assert results[0].makespan < frugal.makespan and results[0].energy > frugal.energy
    assert top_files(folder) == before
    assert pe.read_solutions(folder / "makespan") == [
        result.solution for result in results
    ]


def test_a_file_that_states_no_objective_is_improved_if_its_run_is_recorded(
    small_set, tmp_path
):
    folder = tmp_path / "out"
    for result in pe.solve(
        small_set, "sampling", schedules=1, objective="makespan", output=folder
    ):
        pe.write(result.solution, folder / f"{result.instance}.json")
    better = pe.solve(
        small_set, "sampling", schedules=2000, objective="makespan", output=folder
    )
    assert pe.read_solutions(folder) == [result.solution for result in better]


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
    assert (
        all(
            result.solution
            for result in pe.solve(small_set, solver, output=tmp_path / "out")
        )
        and lines(tmp_path / "out") == 5
    )


def test_a_campaign_killed_at_random_points_equals_an_uninterrupted_one(
    small_set, tmp_path
):
    pe.solve(small_set, "tp-ga", schedules=20000, runs=15, output=tmp_path / "whole")
    folder, random = tmp_path / "killed", Random(0)
    command = [
        *COMMAND,
        "solve",
        tmp_path / "set",
        "-o",
        folder,
        "--solver",
        "tp-ga",
        "--schedules",
        20000,
        "--runs",
        15,
    ]
    for target in sorted(random.sample(range(1, 45), 3)):
        with started(*command, stdout=subprocess.DEVNULL):
            wait_for(lambda target=target: lines(folder) >= target)
        with open(folder / "runs.jsonl", "a") as stream:
            stream.write('{"format":"psplib-energy-run/1","insta')
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    assert outcomes(folder) == outcomes(tmp_path / "whole")


def test_ctrl_c_keeps_and_shows_the_best_so_far(small_set, tmp_path):
    folder = tmp_path / "out"
    (tmp_path / "patient.py").write_text(
        "import pathlib\n"
        "def solve(search):\n"
        "    while True:\n"
        "        search.decode([job + 1 for job in search.instance.order], [1] * 14)\n"
        "        pathlib.Path('running').touch()\n"
    )
    command = [
        *COMMAND,
        "solve",
        "set",
        "-o",
        folder,
        "--solver",
        "patient:solve",
        "--time-limit",
        900,
        "--workers",
        1,
        "--json",
    ]
    as_foreground = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with started(
        *command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        **as_foreground,
    ) as process:
        wait_for((tmp_path / "running").exists)
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=60)
    assert (
        process.returncode == 130
        and "Interrupted" in errors
        and "Traceback" not in errors
    )
    assert json.loads(output)["summary"]["missing"] == 3
    (result,) = runs.read(folder)
    assert result.interrupted and pe.read_solutions(folder) == [result.solution]


@pytest.mark.parametrize("solver", ["memetic", "cp", "exact"])
def test_ctrl_c_stops_compiled_code_and_returns_its_best(solver):
    (instance,) = pe.generate(jobs=60, rs=0.2, rf=1)
    pe.solve(instance, solver, time_limit=0.01)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(2, os.kill, (os.getpid(), signal.SIGINT)).start()
    result = pe.solve(instance, solver, time_limit=900)
    signal.signal(signal.SIGINT, previous)
    assert result.interrupted and result.status == "feasible"


DASK = [sys.executable, "-m", "dask"]
LOOPBACK = [
    "--host",
    "127.0.0.1",
    "--no-dashboard",
    "--dashboard-address",
    "127.0.0.1:0",
]


@pytest.fixture
def scheduler(tmp_path):
    contact = tmp_path / "scheduler.json"
    command = [*DASK, "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", contact]
    with started(*command, stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        process.address = json.loads(contact.read_text())["address"]
        yield process


def test_a_dask_cluster_gives_the_local_results_even_if_a_worker_is_killed(
    small_set, tmp_path, scheduler
):
    settings = {"schedules": 30000, "runs": 12}
    pe.solve(small_set, "tp-ga", output=tmp_path / "local", **settings)
    worker = [
        *DASK,
        "worker",
        scheduler.address,
        *LOOPBACK,
        "--nthreads",
        1,
        "--no-nanny",
    ]
    with (
        started(*worker, cwd="/", stderr=subprocess.DEVNULL) as doomed,
        started(*worker, cwd="/", stderr=subprocess.DEVNULL),
    ):
        killer = threading.Thread(
            target=lambda: (
                wait_for(lambda: lines(tmp_path / "cluster") >= 8),
                doomed.kill(),
            )
        )
        killer.start()
        pe.solve(
            small_set,
            "tp-ga",
            output=tmp_path / "cluster",
            scheduler=scheduler.address,
            **settings,
        )
        killer.join()
        assert doomed.wait(10) == -signal.SIGKILL
    assert outcomes(tmp_path / "cluster") == outcomes(tmp_path / "local")


def test_waiting_for_workers_is_said_and_a_lost_scheduler_is_named_once(
    small_set, tmp_path, scheduler
):
    command = [*COMMAND, "solve", "set", "-o", "out", "--scheduler", scheduler.address]
    with (
        open(tmp_path / "log", "w") as log,
        started(*command, cwd=tmp_path, stderr=log) as process,
    ):
        wait_for(lambda: "has no workers" in (tmp_path / "log").read_text())
        scheduler.kill()
        assert process.wait(60) == 2
    waiting, lost = (tmp_path / "log").read_text().splitlines()
    assert scheduler.address in waiting and f"{scheduler.address} is lost" in lost
    assert lines(tmp_path / "out") == 0


def test_a_scheduler_of_another_version_is_refused(small_set, scheduler, monkeypatch):
    monkeypatch.setattr("distributed.__version__", "2020.12.0")
    with pytest.raises(
        pe.InputError,
        match=r"has distributed 20\d\d\.\d+\.\d+, but this program has 2020\.12\.0",
    ):
        pe.solve(small_set, scheduler=scheduler.address)
