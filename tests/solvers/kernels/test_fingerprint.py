"""What a kernel's fingerprint depends on, and what it must not."""

import importlib
import pkgutil
import re

import numba

from psplib_energy import solvers
from psplib_energy.solvers.kernels import fingerprint

PREFIX = "psplib_energy.solvers."
ADDRESS_OR_PATH = re.compile(r" at 0x|\.py\b")
KERNEL = numba.core.registry.CPUDispatcher


def test_checked_and_unchecked_kernels_are_kept_apart(install, monkeypatch):
    kernel = install()
    prints = set()
    for flag in (0, 1):
        monkeypatch.setattr(numba.config, "BOUNDSCHECK", flag)
        prints.add(fingerprint.fingerprint(kernel, (), ()))
    assert len(prints) == 2


def test_no_fingerprint_of_ours_depends_on_an_address_or_a_path():
    modules = [
        importlib.import_module(found.name)
        for found in pkgutil.walk_packages(solvers.__path__, PREFIX)
    ]
    kernels = {
        value
        for module in modules
        for value in vars(module).values()
        if issubclass(type(value), KERNEL)
    }
    facts = list(fingerprint._facts(tuple(kernels), set()))
    assert len(kernels) > 50
    assert [fact for fact in facts if ADDRESS_OR_PATH.search(fact)] == []
