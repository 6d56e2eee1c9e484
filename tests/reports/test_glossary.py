"""A text gets the definitions that it needs, and no others."""

import pytest

from psplib_energy.reports.glossary import footnotes, terms_in


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("mean η", {"η", "LB0", "e_min", "makespan", "critical path"}),
        ("F(α)", {"F", "LB0", "T", "e_min", "e_max", "makespan", "critical path"}),
        ("mode 1 (c = 0.8)", {"c"}),
        ("Fit the RF mast; mode-search", {"RF"}),
    ],
)
def test_a_definition_brings_the_terms_that_it_uses(text, names):
    assert {term.name for term in terms_in(text)} == names


def test_footnotes_leave_out_ordinary_words():
    assert [note.split()[0] for note in footnotes("optimal η")] == ["η", "LB0", "e_min"]
