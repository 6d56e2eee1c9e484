"""Solution and energy files."""

import json
from dataclasses import replace

import pytest
from naive import SAMPLES
from test_instance_files import VARIANTS

import psplib_energy as pe
from psplib_energy.formats.instances import energies, makespans
from psplib_energy.formats.stored import recipe_file

INSTANCE = pe.read(SAMPLES / "v1/set/tiny.mm")
(SOLUTION,) = pe.read_solutions(SAMPLES / "v1/solution.json")
ROWS = list(zip(range(1, 7), SOLUTION.modes, SOLUTION.starts, strict=True))


def scored(tmp_path, content):
    (tmp_path / "s.txt").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return pe.score([INSTANCE], tmp_path / "s.txt")


def csv(rows, header="instance,job,mode,start", row="tiny,{},{},{}"):
    return "\n".join([header, *(row.format(*own) for own in rows)]) + "\n"


@pytest.mark.parametrize("variant", VARIANTS | {"upper case": None})
@pytest.mark.parametrize("form", ["json", "psplib", "ghent", "csv"])
def test_each_format_round_trips_however_it_is_saved(tmp_path, form, variant):
    pe.write(SOLUTION, tmp_path / "clean", format=form, instances=INSTANCE)
    save = VARIANTS.get(variant, lambda text: text.upper())
    assert (
        scored(tmp_path, save((tmp_path / "clean").read_text())).scores[0].solution
        == SOLUTION
    )


@pytest.mark.parametrize(
    "text",
    [
        csv(
            ROWS[::-1],
            "My results\n\nNote;Start;MODE;Job;Instance;",
            'a,b;{2},0;{1};{0};" tiny.mm";',
        ),
        csv(ROWS, "sep=\t\ninstance\tjob\tmode\tstart time", "tiny\t{}.0\t{}\t{}"),
        csv(ROWS[1:-1]),
        f"```csv\n{csv(ROWS)}```\n",
        csv([(job - 1, mode, start) for job, mode, start in ROWS[1:-1]]),
        json.dumps(
            [
                {
                    "instance": "tiny",
                    "modes": SOLUTION.modes[1:-1],
                    "starts": list(map(float, SOLUTION.starts[1:-1])),
                }
            ],
            indent=1,
        ),
    ],
)
def test_ordinary_layouts(tmp_path, text):
    assert scored(tmp_path, text).scores[0].solution == SOLUTION


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            csv([(job - 1, mode, start) for job, mode, start in ROWS]),
            "jobs seem to be counted from 0",
        ),
        (
            csv([(job, mode - 1, start) for job, mode, start in ROWS]),
            "modes seem to be counted from 0",
        ),
        (csv(ROWS[:2] + ROWS[3:]), "job 3 missing"),
        (csv([*ROWS, ROWS[2]]), "job 3 listed twice"),
        (csv(ROWS, row="tiny,{},{},{}.5"), "line 2: the start is fractional"),
        (csv(ROWS, row="tiny,{},{},{},5"), "line 2: the row has 5 cells"),
        (csv([(1, 1, "1.000")]), "thousands separator"),
        (csv(ROWS, "instance,job,mode,finish"), "finish times"),
        (csv(ROWS, "instance,job,start", "tiny,{0},{2}"), "column mode"),
        ("12;optimal;9;0;0;0;3\n", "bare number"),
        ("tiny.sm;heuristic;9;0;0;0;3;3;7;9\n", "gives no modes"),
        (
            '{"instance": "tiny", "modes": [1, 1], "starts": [0, 0]}',
            "2 modes, but the instance has 6 jobs",
        ),
        ('{"instance": "tiny", "modes": [true], "starts": [0]}', "not a number"),
        ('{"instance": "tiny",\n"modes": [1 1]}', "line 2: broken JSON"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_ambiguous_or_wrong_is_named(tmp_path, text, cause):
    (score,) = scored(tmp_path, text).scores
    assert not score.valid and cause in score.problems[0]


def test_a_broken_line_does_not_hide_the_others(tmp_path):
    good = (SAMPLES / "v1/solution.json").read_text()
    verdict = scored(tmp_path, good + good[:50] + "\n" + good)
    assert sorted(score.valid for score in verdict.scores) == [False, True, True]


def test_psplib_submission_text_names_instances_by_set_parameter_and_number(tmp_path):
    block = (
        "Parameter Number :{}\nInstance Number :1\nMakespan :3\n-----\nSolution\nJob "
        "Mode Start Time\n-----\n1 1 0\n2 1 3\n=====\n"
    )
    (tmp_path / "s").write_text(
        "Instance Set :J30\nType :sm\n" + block.format(10) + block.format(1)
    )
    assert [solution.instance for solution in pe.read_solutions(tmp_path / "s")] == [
        "j3010_1",
        "j301_1",
    ]


def test_rows_without_a_schedule_are_counted_and_not_scored(tmp_path):
    verdict = scored(
        tmp_path,
        "# Author(s);Some group;;\nID;Type;Value;Time\ntiny.mm;lower bound;5;10;;\n",
    )
    assert (verdict.without_schedule, verdict.scores, verdict.missing) == (
        1,
        (),
        ("tiny",),
    )


def test_16384_is_no_makespan(tmp_path):
    (tmp_path / "opt").write_text(
        "Date : 2/15/96\n  1,  1,\t16384,  0.00\n  2,  1,\t17,  0.03\n"
    )
    assert makespans.read(tmp_path / "opt", "j10") == {"j102_1": 17}


@pytest.mark.parametrize("variant", sorted(VARIANTS.keys() - {"gzip"}))
def test_energies_and_recipes_however_they_are_saved(tmp_path, variant):
    (tmp_path / "e").write_bytes(
        VARIANTS[variant]("Measured\nEnergy;Job;Instance\n4,0;3;Tiny.sm\n7;2;tiny\n")
    )
    assert energies.read(tmp_path / "e") == {"tiny": {2: 7, 3: 4}}
    (tmp_path / "r").write_bytes(
        VARIANTS[variant]("Jobs = 12\n[grid]\nRS = [0.2, 1]\nfan-in = 2\n")
    )
    assert recipe_file.read(tmp_path / "r") == {"jobs": 12, "rs": [0.2, 1], "fan_in": 2}


@pytest.mark.parametrize(
    "frame", ["My results\n{}", "// run 3\n\n{}", "```json\n{}```\n"]
)
@pytest.mark.parametrize(
    ("name", "read"), [("instance.json", pe.read), ("solution.json", pe.read_solutions)]
)
def test_json_below_a_title_reads_like_a_clean_file(tmp_path, frame, name, read):
    (tmp_path / name).write_text(frame.format((SAMPLES / "v1" / name).read_text()))
    assert read(tmp_path / name) == read(SAMPLES / "v1" / name)


def test_a_ghent_file_with_unknown_row_types_only_is_told_so(tmp_path):
    (tmp_path / "results.csv").write_text(
        "ID;Type;Value;Time;Solution\ntiny.mm;best;10;0\n"
    )
    with pytest.raises(pe.InputError, match=r"line 2.*one of optimal, heuristic"):
        pe.read_solutions(tmp_path / "results.csv")


def test_names_match_whether_or_not_their_accents_are_decomposed():
    instance = replace(pe.read(SAMPLES / "v1/instance.json"), name="cafe\u0301")
    (solution,) = pe.read_solutions(SAMPLES / "v1/solution.json")
    assert pe.score([instance], [replace(solution, instance="caf\u00e9")]).complete


@pytest.mark.parametrize("delimiter", ",\t")
def test_ghent_authors_are_kept_where_only_the_rows_have_another_delimiter(
    tmp_path, delimiter
):
    (tmp_path / "g.csv").write_text(
        "# Author(s);Group A, Group B\n"
        + "p.rcp;optimal;3;0;0;0;3".replace(";", delimiter)
    )
    assert pe.read_solutions(tmp_path / "g.csv")[0].origin.credits == (
        ("Author(s)", "Group A, Group B"),
    )
