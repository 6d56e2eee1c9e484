"""Lines are the same wherever the pipe happens to cut the output."""

from random import Random

import pytest

from psplib_energy.model import limits
from psplib_energy.solvers.outside.programs.output import Log, Output

TEXT = b'a\n\n{"starts":1}\r\nb\nc\n{"starts":2}\n{"starts":1}\r\n{"starts":3}\n{"sta'


@pytest.mark.parametrize("seed", range(20))
def test_a_line_has_its_number_and_the_time_of_its_last_byte(seed):
    cuts = sorted(Random(seed).sample(range(1, len(TEXT)), seed))
    ends = [*cuts, len(TEXT)]
    log = Log()
    output = Output(log)
    for start, end in zip([0, *cuts], ends, strict=True):
        output.add(TEXT[start:end], seconds=end)
    output.close()
    assert [line.number for line in output.lines] == [3, 6, 8]
    assert log.text() == 'a\n\nb\nc\n{"sta'
    for line in output.lines:
        newline = TEXT.index(line.text) + len(line.text)
        assert line.seconds == min(end for end in ends if end > newline)


def test_repetitions_do_not_use_up_the_lines_allowed(monkeypatch):
    monkeypatch.setattr(limits, "PROGRAM_LINES", 2)
    output = Output(Log())
    output.add(b'"starts"1\n"starts"2\n' * 9, 0)
    assert not output.is_full
    output.add(b'"starts"3\n"starts"1\n', 0)
    assert output.is_full
    assert len(output.lines) == 2
