"""The quick reader and the grid, held against the careful reader and plain jobs."""

import pickle
from collections import Counter
from dataclasses import replace
from random import Random

import pytest
from naive import SAMPLES

import psplib_energy as pe
from psplib_energy.formats.files.sources import Source, walk
from psplib_energy.formats.instances import (
    byte_rows,
    psplib,
    psplib_quick,
    psplib_writer,
)
from psplib_energy.formats.instances.instance_files import read_source
from psplib_energy.validators.instance import check_instance

DERIVED = "fingerprint lb0 horizon e_min e_max multi_mode mode_counts successors order"
NUMBERS = "0 1 2 3 4 5 6 7 8 9 10 11 12 99 100 199 200 254 255 256 300 01 -1 1.0 x ;"
CHARACTERS = " \t\n0123456789*#;:-[\x0c\u0663"


def schedules(instance, random):
    """Jobs one after another, then as early as their arcs allow, then anywhere."""
    modes = [random.randint(1, len(job.modes)) for job in instance.jobs]
    serial = [0] * len(modes)
    early = [0] * len(modes)
    clock = 0
    for job in instance.order:
        duration = instance.jobs[job].modes[modes[job] - 1].duration
        serial[job] = clock
        clock += duration
        for successor in instance.successors[job]:
            early[successor] = max(early[successor], early[job] + duration)
    anywhere = [random.randint(0, clock) for _ in modes]
    for starts in (serial, early, anywhere):
        yield pe.Solution(instance.name, modes, starts)
    yield pe.Solution(instance.name, [mode + 1 for mode in modes], serial)


def all_that_is_said(file, solutions):
    if file.error:
        return str(file.error)
    instance = file.instance
    return (
        check_instance(file),
        [pe.score(instance, solution) for solution in solutions],
        [getattr(instance, name) for name in DERIVED.split()],
        file,
    )


def compare(source, random):
    """Both readers must say the same of a file. Returns which one has read it."""
    quick = read_source(source)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(psplib_quick, "parse", lambda text: None)
        careful = read_source(source)
    solutions = [] if careful.error else list(schedules(careful.instance, random))
    assert all_that_is_said(quick, solutions) == all_that_is_said(careful, solutions), (
        source.data.decode()
    )
    if quick.error:
        return "refused"
    assert careful.instance.grid is None
    return "quick" if quick.instance.grid else "careful"


def mutated(text, random):
    """A text with one change, most often in a table and keeping its alignment."""
    lines = text.split("\n")
    rows = [index for index, line in enumerate(lines) if line.strip()[:1].isdigit()]
    index = random.choice(rows if random.random() < 0.85 else range(len(lines)))
    other = random.choice(rows)
    line = lines[index]
    ends = [end for end in range(1, len(line) + 1) if line[end : end + 1] in " \t"]
    end = random.choice([end for end in ends if line[end - 1].isdigit()] or [0])
    at = random.randint(0, len(line))
    number = random.choice(NUMBERS.split())
    character = random.choice(CHARACTERS)
    overwritten = line[:end].rstrip("0123456789").ljust(end)[: -len(number)] + number
    changes = [
        *[[overwritten + line[end:]]] * 6,
        [line[:at] + character + line[at:]],
        [line[:at] + character + line[at + 1 :]],
        [line[:at] + line[at + 1 :]],
        [f"{line} {number}"],
        [],
        [line, line],
        [line, random.choice(lines)],
        [lines[other]],
    ]
    if random.random() < 0.05:
        lines[index], lines[other] = lines[other], line
    else:
        lines[index : index + 1] = random.choice(changes)
    return "\n".join(lines)


def originals():
    tiny = (SAMPLES / "tiny.sm").read_text()
    energy = (SAMPLES / "v1/set/tiny.mm").read_text()
    (larger,) = pe.generate(jobs=10)
    project = pe.read(SAMPLES / "tiny.sm")
    return {
        "single-mode": tiny,
        "energy": energy,
        "tabs": energy.replace("     ", "\t"),
        "larger": psplib_writer.render(larger),
        "no level 1": psplib_writer.render(pe.convert(project, levels=[0.7, 1.3])),
        "deadline": psplib_writer.render(replace(larger, deadline=40)),
    }


@pytest.mark.parametrize(("name", "text"), originals().items(), ids=originals())
def test_both_readers_say_the_same_of_mutated_files(name, text):
    random = Random(name)
    assert compare(Source("p.mm", "p.mm", text.encode()), random) == "quick"
    outcomes = Counter()
    for _ in range(300):
        mutant = mutated(text, random)
        if random.random() < 0.2:
            mutant = mutated(mutant, random)
        outcomes[compare(Source("p.mm", "p.mm", mutant.encode()), random)] += 1
    assert min(outcomes[kind] for kind in ("quick", "careful", "refused")) >= 10


@pytest.mark.parametrize("heading", ["successors\n", "---\n"])
@pytest.mark.parametrize("line", [";1 1 0\n", "-1 1 0\n", "***\n"])
def test_a_table_must_be_all_that_its_block_holds(heading, line):
    text = (SAMPLES / "tiny.sm").read_text().replace(heading, heading + line)
    assert compare(Source("p.sm", "p.sm", text.encode()), Random(0)) == "refused"


def test_both_readers_say_the_same_of_every_real_file(data):
    """Scores are compared on every tenth, and the projects themselves on all."""
    random = Random(0)
    for archive in [*data.glob("psplib/*.tgz"), data / "other/mmlib50.tgz"]:
        quick_files = 0
        for index, source in enumerate(walk(archive)):
            if source.suffix not in (".sm", ".mm"):
                continue
            text = source.text()
            careful = psplib.parse(text)
            if quick := psplib_quick.parse(text):
                quick_files += 1
                assert quick.complete("p") == careful.complete("p"), source.place
                assert (quick.stated, quick.notes) == (careful.stated, careful.notes)
            if index % 10 == 0:
                compare(source, random)
        assert quick_files >= 480, archive


def test_numbers_by_columns_are_those_that_int_reads():
    random = Random(0)
    read = 0
    for _ in range(3000):
        cells = [
            random.choice(["", "0", "7", "10", "99", "199", "254"]) for _ in range(6)
        ]
        padded = [random.choice([*[cell.rjust] * 9, cell.ljust])(4) for cell in cells]
        text = "{}{}{}\n{}{}{}\n".format(*padded).encode()
        if text.strip() and (numbers := byte_rows.by_columns(text)):
            read += 1
            rows = [bytes(map(int, line.split())) for line in text.splitlines()]
            assert numbers == b"\xff".join(rows) + b"\xff", text
    assert 300 < read < 2700


def test_checking_and_scoring_make_no_job_objects():
    instance = pe.read(SAMPLES / "v1/set/tiny.mm")
    assert pe.validate(instance).valid
    assert pe.score([instance], SAMPLES / "v1/solution.json").complete
    assert "jobs" not in vars(instance)


def test_an_instance_with_a_grid_behaves_like_any_other():
    def fresh():
        return pe.read(SAMPLES / "v1/set/tiny.mm")

    plain = pe.read(SAMPLES / "v1/instance.json")
    assert pickle.loads(pickle.dumps(fresh())) == plain
    assert hash(fresh()) == hash(plain)
    assert repr(fresh()) == repr(plain)
    assert replace(fresh(), name="other").jobs == plain.jobs
    with pytest.raises(pe.InputError, match="renewable"):
        replace(fresh(), capacities=(*plain.capacities, 1))
    with pytest.raises(AttributeError):
        fresh().jobs = ()
    with pytest.raises(TypeError, match="jobs"):
        pe.Instance(name="p", capacities=())
