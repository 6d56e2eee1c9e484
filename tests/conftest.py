"""Fixtures that all tests share."""

import os
from pathlib import Path

import pytest
from click.testing import CliRunner

import psplib_energy as pe
from psplib_energy.cli.app import app


@pytest.fixture(scope="session", autouse=True)
def offline(tmp_path_factory):
    """No test may reach PSPLIB or the user's cache.

    The mirror is an empty folder unless a test names another.
    """
    os.environ["PSPLIB_ENERGY_HOME"] = str(tmp_path_factory.mktemp("home"))
    os.environ["PSPLIB_ENERGY_MIRROR"] = str(tmp_path_factory.mktemp("empty-mirror"))
    os.environ["NO_PROXY"] = os.environ["no_proxy"] = "127.0.0.1,localhost"


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("PSPLIB_ENERGY_TEST_DATA")
    if not folder:
        pytest.skip(
            "needs outside data: set PSPLIB_ENERGY_TEST_DATA (see docs/contributing.md)"
        )
    return Path(folder).resolve()


@pytest.fixture
def mirror(data, monkeypatch):
    monkeypatch.setenv("PSPLIB_ENERGY_MIRROR", str(data / "psplib"))
    return data / "psplib"


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in a scratch folder and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(
            app, list(map(str, arguments)), catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def small_set(tmp_path):
    """Four generated energy instances in the folder ``set``."""
    return pe.generate(
        jobs=12, rs=[0.2, 0.7], count=2, name="s", output=tmp_path / "set"
    )
