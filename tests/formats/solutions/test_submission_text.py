"""Solutions as PSPLIB's submission text."""

import psplib_energy as pe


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
