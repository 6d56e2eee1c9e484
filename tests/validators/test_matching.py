"""Finding the instance that a solution is for."""

from dataclasses import replace

from solved_samples import HOUSE, HOUSE_SOLUTION

import psplib_energy as pe


def test_between_instances_of_equal_content_only_a_name_decides(caplog):
    twins = [replace(HOUSE, name="first"), replace(HOUSE, name="second")]
    renamed = replace(HOUSE_SOLUTION, fingerprint=HOUSE.fingerprint)
    verdict = pe.score(twins, [renamed])
    assert verdict.missing == ("first", "second")
    assert "equal content: first and second" in verdict.unreadable[0].problems[0]
    assert list(pe.score(twins, [replace(renamed, instance="first")]).best) == ["first"]
    assert (
        pe.score(twins[1:], [renamed]).complete
        and "house as second: matched by fingerprint" in caplog.text
    )
