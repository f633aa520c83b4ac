from pathlib import Path


def test_an_example_is_listed_and_written(run, models):
    assert "aircraft wheel brake" in run("example").stdout
    assert run("example", "awbs").exit_code == 0
    assert Path("awbs.xml").read_bytes() == (models / "awbs.xml").read_bytes()


def test_an_edited_example_is_not_overwritten(run):
    Path("awbs.xml").write_text("my own work")
    assert run("example", "awbs").exit_code == 2
    assert Path("awbs.xml").read_text() == "my own work"


def test_an_unknown_example_gets_a_suggestion(run):
    result = run("example", "abws")
    assert result.exit_code == 2
    assert "Did you mean 'awbs'" in result.stderr
