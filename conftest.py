"""What holds for the tests and for the examples in the package's docstrings alike."""

import os
import shutil
from pathlib import Path

import pytest

import systemplan


@pytest.fixture(autouse=True)
def _example_folder(request):
    """Each docstring's examples run in an empty folder that holds the bundled models."""
    if isinstance(request.node, pytest.DoctestItem):
        folder = request.getfixturevalue("tmp_path")
        shutil.copytree(Path(__file__).parent / "models", folder / "models")
        request.getfixturevalue("monkeypatch").chdir(folder)
        request.getfixturevalue("doctest_namespace")["systemplan"] = systemplan


def _refuse_skip(report):
    """CI with the outside models has all that any test needs, so a skip there hides a fault."""
    complete = os.environ.get("CI") and os.environ.get("SYSTEMPLAN_REFERENCE")
    if complete and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"CI allows no skip. {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _refuse_skip((yield))
