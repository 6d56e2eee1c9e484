"""Count what the reader makes of Patterson and Boctor files with one wrong number.

Each mutant has a number added to one line, or dropped from it.

python benchmarks/mutations.py FOLDER_OR_ARCHIVE... [--lines N]
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from random import Random

from psplib_energy.formats.files.sources import Source, walk
from psplib_energy.formats.instances import instance_files
from psplib_energy.model import InputError


def mutants(
    text: str, most_lines: int, random: Random
) -> Iterator[tuple[str, int, str]]:
    """The kind, the 1-based line and the text of each mutant."""
    lines = text.split("\n")
    jobs = int(text.split()[0])
    filled = [index for index, line in enumerate(lines) if line.strip()]
    for index in random.sample(filled, min(most_lines, len(filled))):
        fields = lines[index].split()
        at = random.randrange(len(fields))
        changes = {
            "appended": [*fields, str(random.randint(1, jobs))],
            "inserted": [*fields[:at], str(random.randint(0, 9)), *fields[at:]],
            "dropped": fields[:at] + fields[at + 1 :],
        }
        for kind, changed in changes.items():
            mutant = [*lines[:index], " ".join(changed), *lines[index + 1 :]]
            yield kind, index + 1, "\n".join(mutant)


def fingerprint_of(text: str, source: Source) -> str:
    return instance_files.parse(text, source.suffix).complete(source.name).fingerprint


def outcome(source: Source, fingerprint: str, line: int, mutant: str) -> str:
    """What became of a mutant. "Another project" is a silent misreading."""
    try:
        is_same = fingerprint_of(mutant, source) == fingerprint
    except InputError as error:
        if error.line == line:
            return "refused, naming the line"
        return "refused, naming another line"
    return "the same project" if is_same else "another project"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+")
    parser.add_argument(
        "--lines", type=int, default=1000, help="the most lines to change in one file"
    )
    arguments = parser.parse_args()
    for path in arguments.paths:
        random = Random(0)
        outcomes: Counter[tuple[str, str]] = Counter()
        for source in walk(path):
            fingerprint = fingerprint_of(source.text(), source)
            for kind, line, mutant in mutants(source.text(), arguments.lines, random):
                outcomes[kind, outcome(source, fingerprint, line, mutant)] += 1
        print(path)
        for (kind, verdict), count in sorted(outcomes.items()):
            print(f"{count:8,}  {kind}: {verdict}")


if __name__ == "__main__":
    main()
