import math

import pytest

from systemplan import load
from systemplan.base.kernels import Kernel
from tests.faulttree.trees import open_psa


@pytest.fixture(params=[-math.inf, math.inf], ids=["interpreted", "compiled"])
def both_ways(request, monkeypatch):
    monkeypatch.setattr(Kernel, "interpreted_seconds", request.param)


@pytest.fixture
def model(tmp_path):
    """Write gates and probabilities as an Open-PSA file."""

    def write(gates, probabilities):
        path = tmp_path / "tree.xml"
        path.write_text(open_psa(gates, probabilities))
        return path

    return write


@pytest.fixture
def system(model):
    return lambda gates, probabilities: load(model(gates, probabilities))
