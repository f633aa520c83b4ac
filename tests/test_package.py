import ast
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import systemplan
from systemplan.commands import main

ROOT = Path(__file__).parent.parent


def test_imports_run_one_way():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (`[a-z_`, ]+`) \|", page, re.MULTILINE)
    depth = {name: row for row, cell in enumerate(rows) for name in re.findall(r"\w+", cell)}
    for path in (ROOT / "systemplan").glob("*/**/*.py"):
        layer = path.relative_to(ROOT).parts[1]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("systemplan"):
                assert depth[node.module.split(".")[1]] >= depth[layer], f"{path}: {node.module}"


@pytest.mark.parametrize("command", main.list_commands(None))
def test_help_has_an_example_and_fits_the_terminal(run, command):
    text = run(command, "--help").stdout
    assert f"systemplan {command} " in text.partition("Example")[2]
    assert max(map(len, text.splitlines())) <= 80


def test_version_and_alias(run):
    assert run("--version").stdout == f"systemplan {systemplan.__version__}\n"
    assert run("analyze", "--help").exit_code == 0


def test_the_wheel_works_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)

    def python(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)

    assert str(tmp_path) in python("-c", "import systemplan; print(systemplan.__file__)").stdout
    python("-m", "systemplan", "example", "awbs")
    python("-m", "systemplan", "example", "schema")
    python("-m", "systemplan", "plan", "awbs.xml", "--effort", "0.1")
    assert "GreenPump" in (tmp_path / "awbs-plan" / "report.html").read_text(encoding="utf-8")
    steps = python("-m", "systemplan", "example", "station").stdout.partition("Next:\n")[2]
    _, fit, plan = (step.split() for step in steps.splitlines())
    python("-m", *fit)
    python("-m", *plan, "--effort", "0.1")
    assert "Pump1" in (tmp_path / "fitted-plan" / "report.html").read_text(encoding="utf-8")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
def test_a_full_standard_output_is_an_error_not_a_traceback():
    with open("/dev/full", "w") as full:
        command = [sys.executable, ROOT / "cli.py", "example"]
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 2
    assert "Traceback" not in result.stderr
    assert "standard output cannot be written" in result.stderr
