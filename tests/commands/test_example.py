import re
import subprocess
import sys
from pathlib import Path

import pytest

import systemplan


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


@pytest.mark.parametrize("name", ["station", "safety"])
def test_an_example_comes_with_the_files_that_its_next_steps_name(run, name):
    steps = run("example", name).stdout.partition("Next:")[2]
    named = set(re.findall(rf"{name}\S*\.\w+", steps))
    assert len(named) > 1
    assert named == {path.name for path in Path().iterdir()}


def test_nothing_is_written_if_one_of_the_tables_was_edited(run):
    Path("station-today.csv").write_text("my own work")
    assert run("example", "station").exit_code == 2
    assert not Path("station.xml").exists()


def test_the_stations_log_is_the_seeded_one_and_gives_the_models_ages(models):
    script = models.parent / "benchmarks" / "station_log.py"
    made = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    log = models / "station-work-orders.csv"
    assert made.stdout == log.read_text(encoding="utf-8")
    fitted = systemplan.fit(log, as_of="2027-01-01").components()
    as_stated = systemplan.load(models / "station.xml")
    as_fitted = systemplan.load(models / "station.xml", components=fitted)
    assert {name: part.age for name, part in as_fitted.components.items()} == {
        name: part.age for name, part in as_stated.components.items()
    }
