import json


def test_a_search_that_runs_away_fails_as_a_job(cli):
    command = ["exact", "binaryvalue", "-n", "4", "--effort"]
    result = cli(*command, "1e-5")
    assert (result.exit_code, "gave up" in result.stderr) == (1, True)
    for wrong in ("0", "nan"):
        assert cli(*command, wrong).exit_code == 2


def test_the_command_prints_a_fraction_and_the_strategy(cli):
    arguments = ["exact", "onemax", "-n", "2", "--feedback", "ranks"]
    document = json.loads(cli(*arguments, "--json").stdout)
    assert (document["complexity"], document["is_tight"]) == ("9/4", True)
    assert set(document["strategy"]["then"]) == {"1"}
    assert cli(*arguments, "--strategy").stdout.count("query ") == 4


def test_the_command_reads_a_class_from_a_file(cli, tmp_path):
    file = tmp_path / "class.csv"
    arguments = ["exact", str(file), "-n", "2", "--feedback", "values"]
    assert "cannot read" in cli(*arguments).stderr
    file.write_text("# 00 01 10 11\n2,0,0,0\n\n2 0.5 0 0\n0, 2, 0, 0\n", "utf-16")
    output = cli(*arguments).stdout
    assert "4/3" in output
    assert "only Yao's lower bound" in output
    file.write_text('2;0;0;0\n2;0,5;0;0\n"0","2","0","0"\n')
    assert cli(*arguments).stdout == output
    for wrong in ("1 two 0 0", "1,,0,0"):
        file.write_text(f"1 0 0 0\n{wrong}\n")
        result = cli(*arguments)
        assert (result.exit_code, "line 2" in result.stderr) == (2, True)
