"""No array is left to take NumPy's default integer.

That has 32 bits on Windows before NumPy 2.
"""

import ast

import pytest
from naive import ROOT

PACKAGES = ["psplib_energy", "generator", "validators", "solvers", "datasets"]
# Functions that take their type from Python's numbers, and where their `dtype` stands.
DTYPE_POSITION = {"array": 1, "asarray": 1, "full": 2, "arange": 3, "indices": 1}
DEFAULT_INTEGERS = {"int", "'int'", "np.int_", "np.uint", "np.long", "np.ulong"}


def takes_the_default_integer(call):
    name = ast.unparse(call.func)
    arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
    dtypes = [keyword.value for keyword in call.keywords if keyword.arg == "dtype"]
    is_numpy = name.startswith("np.")
    is_cast = name.endswith((".astype", ".view"))
    candidates = arguments if is_numpy or is_cast else dtypes
    if DEFAULT_INTEGERS.intersection(map(ast.unparse, candidates)):
        return True
    if not is_numpy or dtypes:
        return False
    position = DTYPE_POSITION.get(name.removeprefix("np."))
    return position is not None and len(call.args) <= position


def offences(source):
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    return [
        f"{call.lineno}: {ast.unparse(call)}"
        for call in calls
        if takes_the_default_integer(call)
    ]


@pytest.mark.parametrize(
    "source",
    [
        "1 << np.arange(n)",
        "np.array([1 << 40])",
        "np.full(3, -1)",
        "x.astype(int)",
        "np.zeros(3, dtype=int)",
    ],
)
def test_the_check_sees_a_default_integer(source):
    assert offences(source)


def test_every_array_names_its_type():
    paths = {
        path.resolve()
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.py")
    }
    sources = {
        path: text
        for path in sorted(paths)
        if "numpy" in (text := path.read_text("utf-8")) or "Array" in text
    }
    found = [
        f"{path.name}:{offence}"
        for path, text in sources.items()
        for offence in offences(text)
    ]
    assert sources and not found
