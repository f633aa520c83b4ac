import pytest

import systemplan
from systemplan.planning.published import search


@pytest.fixture
def loaded(tmp_path):
    """Load a system from its XML text."""

    def load(text):
        path = tmp_path / "model.xml"
        path.write_text(text)
        return systemplan.load(path)

    return load


@pytest.fixture
def no_enumeration(monkeypatch):
    """Send systems small enough for brute force through the search that large ones get."""
    monkeypatch.setattr(search, "_is_small", lambda space: False)


@pytest.fixture(scope="session")
def brake(models):
    return systemplan.load(models / "awbs.xml")


@pytest.fixture(scope="session")
def brake_plan(brake):
    return systemplan.plan(brake)
