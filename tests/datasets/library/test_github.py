"""The workflows: their schema, what they may do, and their commands on local git."""

import os
import subprocess
import sys

import pytest
from ruamel.yaml import YAML
from submitting import CREDITS

import psplib_energy as pe

SOURCE = "git+https://example.org/psplib-energy.git@0123abc"


@pytest.fixture
def workflows(library, folder):
    library.describe(github=True, install=SOURCE)
    paths = sorted(folder.glob(".github/workflows/*"))
    return {path.stem: YAML(typ="safe").load(path) for path in paths}


def run_last_command(job, folder, scratch, **variables):
    """Run it as GitHub runs a step with ``shell: bash``."""
    script = [step["run"] for step in job["steps"] if "run" in step][-1]
    program = f'psplib-energy() {{ "{sys.executable}" -P -m psplib_energy "$@"; }}'
    environment = os.environ | variables | {"RUNNER_TEMP": str(scratch)}
    command = ["bash", "-eo", "pipefail", "-c", f"{program}\n{script}"]
    return subprocess.run(command, cwd=folder, env=environment, check=False).returncode


def test_they_fit_githubs_schema(small_set, workflows, tmp_path, cli):
    cli("library", "init", "plain", "set", "--github")
    files = list(tmp_path.glob("*/.github/workflows/*.yml"))
    assert len(files) == 4
    schema = ["--builtin-schema", "vendor.github-workflows"]
    subprocess.run(
        [sys.executable, "-m", "check_jsonschema", *schema, *files], check=True
    )


def test_a_pull_request_is_never_checked_out_and_meets_no_secret(workflows, folder):
    check = workflows["check"]
    assert list(check["on"]) == ["pull_request_target"]
    assert "pull_request" not in str(workflows["site"])
    assert check["permissions"] == {"contents": "read"}
    (job,) = check["jobs"].values()
    assert "permissions" not in job
    assert job["steps"][0]["with"] == {"fetch-depth": 0}
    for job in (*check["jobs"].values(), *workflows["site"]["jobs"].values()):
        assert "secrets" not in str(job)
        assert not any("${{" in step.get("run", "") for step in job["steps"])
    assert f"pip install {SOURCE}" in (folder / "README.md").read_text()


def test_their_commands_check_a_pull_request_and_render_the_site(
    workflows, library, repository, good, tmp_path
):
    job = workflows["check"]["jobs"]["check"]
    repository.git("clone", ".", tmp_path / "runner")
    repository.branch("contribution")
    library.propose(good, **CREDITS)

    def check(number):
        repository.commit()
        commit = repository.git("rev-parse", "HEAD")
        repository.git("update-ref", f"refs/pull/{number}/head", commit)
        summary = tmp_path / f"summary-{number}.md"
        variables = {
            "NUMBER": str(number),
            "PROPOSED": commit,
            "GITHUB_STEP_SUMMARY": str(summary),
        }
        status = run_last_command(job, tmp_path / "runner", tmp_path, **variables)
        return status, summary.read_text()

    status, summary = check(1)
    assert (status, "new record: 4" in summary) == (0, True)
    (repository.folder / ".github/workflows/check.yml").write_text("name: Mine")
    status, summary = check(2)
    assert (status, "`.github/workflows/check.yml`" in summary) == (1, True)
    assert not list((tmp_path / "runner").glob("inbox/*.jsonl"))

    repository.merge("refs/pull/1/head")
    library.accept()
    job = workflows["site"]["jobs"]["render"]
    assert run_last_command(job, repository.folder, tmp_path) == 0
    assert "Group A" in (tmp_path / "site/index.html").read_text(encoding="utf-8")


def test_a_wheel_is_kept_in_the_repository_and_a_readme_is_not_overwritten(
    library, folder, tmp_path
):
    wheel = tmp_path / "psplib_energy-1.0.0-py3-none-any.whl"
    wheel.write_bytes(b"wheel")
    (folder / "README.md").write_text("Mine")
    library.describe(github=True, install=str(wheel))
    assert (folder / ".github" / wheel.name).read_bytes() == b"wheel"
    assert (
        f'"./.github/{wheel.name}"'
        in (folder / ".github/workflows/site.yml").read_text()
    )
    assert ((folder / "README.md").read_text(), library.verify()) == ("Mine", [])


@pytest.mark.parametrize("source", ["psplib-energy", "https://a.example/${{ x }}"])
def test_a_source_that_is_no_address_is_refused(small_set, tmp_path, source):
    with pytest.raises(pe.InputError, match="cannot install"):
        pe.Library.init(tmp_path / "new", tmp_path / "set", github=True, install=source)
    assert not (tmp_path / "new").exists()
