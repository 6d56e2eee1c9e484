"""The store of compiled kernels: shared, never stale, and healed when damaged."""

import importlib
import os
import pkgutil
import subprocess
import sys
import time

import numba
import pytest

from psplib_energy import solvers
from psplib_energy.solvers.kernels import fingerprint, store

PREFIX = "psplib_energy.solvers."
KERNEL = numba.core.registry.CPUDispatcher
HEAD = "from psplib_energy.solvers.kernels.compiler import entry, inline\n"
SOURCES = {
    "toy_settings": "STEP = 1\nSCALE = 10\n",
    "toy_callee": HEAD
    + "from toy_settings import STEP\n@inline\ndef step(x):\n    return x + STEP\n",
    "toy_caller": HEAD + "import toy_settings\nfrom toy_callee import step\n"
    "@entry\ndef run(x):\n    return step(x) * toy_settings.SCALE\n",
}


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Writes the toy kernels to a new folder, with one text replaced, and returns their entry point."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def load(old="", new=""):
        folder = tmp_path / f"install{len(list(tmp_path.glob('install*')))}"
        folder.mkdir()
        for name, source in SOURCES.items():
            (folder / f"{name}.py").write_text(source.replace(old, new))
            sys.modules.pop(name, None)
        monkeypatch.syspath_prepend(folder)
        return importlib.import_module("toy_caller").run

    return load


def outcome(kernel, argument=1):
    """The kernel's answer, and whether it was loaded rather than compiled."""
    return kernel(argument), bool(kernel.stats.cache_hits)


def test_installations_share_kernels_of_the_same_code_and_signature(install):
    assert outcome(install()) == (20, False)
    assert outcome(install()) == (20, True)
    assert outcome(install("@inline", "UNUSED = 3  # moves the lines\n@inline")) == (
        20,
        True,
    )
    assert outcome(install(), 1.5) == (25, False)
    assert {len(path.name) for path in store.folder().iterdir()} == {39}


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("x + STEP", "x - STEP", 0),
        ("STEP = 1", "STEP = 2", 30),
        ("SCALE = 10", "SCALE = 7", 14),
    ],
)
def test_a_change_in_a_callee_or_a_constant_is_compiled(install, old, new, answer):
    install()(1)
    assert outcome(install(old, new)) == (answer, False)


def test_checked_and_unchecked_kernels_are_kept_apart(install, monkeypatch):
    kernel, prints = install(), set()
    for flag in (0, 1):
        monkeypatch.setattr(numba.config, "BOUNDSCHECK", flag)
        prints.add(fingerprint.fingerprint(kernel, (), ()))
    assert len(prints) == 2


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-99], lambda data: data[:99] + data[:98:-1]],
)
def test_a_damaged_file_heals(install, damage):
    install()(1)
    (file,) = store.folder().iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [outcome(install()), outcome(install())] == [(20, False), (20, True)]


def test_kernels_run_where_nothing_can_be_written(install, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert outcome(install()) == (20, False) and not store.is_writable()


def test_only_kernels_that_went_unused_for_a_month_are_pruned(install):
    install()(1)
    (used,) = store.folder().iterdir()
    unused, foreign = store.folder() / "unused.kernel", store.folder() / "notes.txt"
    for file in (used, unused, foreign):
        file.touch()
        os.utime(file, (time.time() - 31 * 24 * 3600,) * 2)
    store._prune.cache_clear()
    install()(1)
    install()(1.5)
    assert used.exists() and foreign.exists() and not unused.exists()


def test_processes_that_compile_at_once_each_keep_their_signature(install, tmp_path):
    install()
    options = {
        "cwd": tmp_path / "install0",
        "env": os.environ | {"NUMBA_CACHE_DIR": numba.config.CACHE_DIR},
    }
    commands = [
        [sys.executable, "-c", f"import toy_caller; toy_caller.run({x})"]
        for x in (1, 1, 1.5)
    ]
    processes = [subprocess.Popen(command, **options) for command in commands]
    assert [process.wait(120) for process in processes] == [0, 0, 0]
    assert [outcome(install(), 1), outcome(install(), 1.5)] == [(20, True), (25, True)]


def test_no_fingerprint_of_ours_depends_on_an_address_or_a_path():
    modules = [
        importlib.import_module(found.name)
        for found in pkgutil.walk_packages(solvers.__path__, PREFIX)
    ]
    kernels = {
        value
        for module in modules
        for value in vars(module).values()
        if type(value) is KERNEL
    }
    facts = list(fingerprint._facts(tuple(kernels), set()))
    assert len(kernels) > 50
    assert [fact for fact in facts if " at 0x" in fact or ".py" in fact] == []
