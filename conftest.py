"""The package's docstring examples run as tests, each in an empty folder that holds the models."""

import shutil
from pathlib import Path

import pytest

import systemplan


@pytest.fixture(autouse=True)
def _example_folder(request):
    if isinstance(request.node, pytest.DoctestItem):
        folder = request.getfixturevalue("tmp_path")
        shutil.copytree(Path(__file__).parent / "models", folder / "models")
        request.getfixturevalue("monkeypatch").chdir(folder)
        request.getfixturevalue("doctest_namespace")["systemplan"] = systemplan
