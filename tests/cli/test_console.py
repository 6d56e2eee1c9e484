"""Symbols are defined for people, and never in what programs read."""

import json


def test_a_table_defines_the_symbols_that_it_shows(small_set, cli):
    shown = cli("info", "set").stdout
    assert "LB0 is the critical path" in shown
    assert "η is" not in shown
    cli("solve", "set", "-o", "out", "--solver", "sampling", "--schedules", 1)
    scored = cli("score", "set", "out").stdout
    assert (scored.count("η is "), scored.count("F is ")) == (1, 1)
    assert json.loads(cli("score", "set", "out", "--json").stdout)
    assert len(cli("info", "set", "--csv").stdout.splitlines()) == 1 + len(small_set)
