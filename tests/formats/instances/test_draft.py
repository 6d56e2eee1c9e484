"""A project as a file has it becomes a whole instance."""

from saving import read_text


def test_a_project_without_dummies_or_arcs_gets_them_with_a_note(tmp_path, caplog):
    instance = read_text(tmp_path, "2 1\n5\n3 2 0\n4 2 0\n", "x.rcp")
    assert instance.successors == ((1, 2), (3,), (3,), ())
    assert "no source job" in caplog.text
    assert "no sink job" in caplog.text


def test_jobs_need_not_be_numbered_in_precedence_order(tmp_path):
    assert (
        read_text(tmp_path, "4 1\n5\n0 0 1 3\n3 2 1 4\n4 2 1 2\n0 0 0\n", "x.rcp").lb0
        == 7
    )
