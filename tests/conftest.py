import json
import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from systemplan.commands import main

UNEXPECTED_FAILURE = 70

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def _missing(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason}; CI must provide it")
    pytest.skip(reason)


@pytest.fixture(scope="session")
def reference():
    """The folder of outside models with known answers."""
    folder = os.environ.get("SYSTEMPLAN_REFERENCE")
    if not folder:
        pytest.skip("it reads outside models, and SYSTEMPLAN_REFERENCE is not set")
    if not Path(folder).is_dir():
        pytest.fail(f"SYSTEMPLAN_REFERENCE names {folder}, which is not a folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def scram():
    return shutil.which("scram") or _missing("SCRAM is not installed")


@pytest.fixture(scope="session")
def chromium():
    return shutil.which("chromium") or _missing("Chromium is not installed")


@pytest.fixture(scope="session")
def models():
    return Path(__file__).parent.parent / "models"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the command line in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SYSTEMPLAN_TRACEBACK", "1")

    def invoke(*arguments):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code != UNEXPECTED_FAILURE, result.output
        return result

    return invoke


@pytest.fixture
def run_json(run):
    """Run a command with --json and give its object, which must be strict JSON."""

    def invoke(*arguments, status=0):
        result = run(*arguments, "--json")
        assert result.exit_code == status, result.output
        return json.loads(result.stdout, parse_constant=pytest.fail)

    return invoke
