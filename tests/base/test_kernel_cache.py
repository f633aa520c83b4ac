"""Compiled code that is kept between processes is never stale or damaged."""

import os
import subprocess
import sys

import numba
import pytest

from systemplan.base import kernels

SOURCES = {
    "__init__": "",
    "constants": "FACTOR = 2\n",
    "helpers": """from made_up.constants import FACTOR
from systemplan.base.kernels import helper
@helper
def scaled(value):
    return FACTOR * value
""",
    "loop": """from made_up.helpers import scaled
from systemplan.base.kernels import Kernel
@Kernel
def work(value):
    return scaled(value) + 1
""",
}
PROGRAM = """
import sys
from made_up.loop import work
{}
print(work(10, seconds=1e9), len(work._compiled.stats.cache_hits), "scipy.linalg" in sys.modules)
"""


@pytest.fixture
def call(tmp_path):
    """Run a made-up kernel in a new process: its answer, cache hits, and whether scipy loaded."""
    (tmp_path / "made_up").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / "made_up" / f"{name}.py").write_text(source)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def in_new_process(first=""):
        program = f"import sys; sys.dont_write_bytecode = True; sys.path[:0] = [{str(tmp_path)!r}]"
        command = [sys.executable, "-c", program + PROGRAM.format(first)]
        answer, hits, heavy = subprocess.check_output(command, env=environment, text=True).split()
        return int(answer), int(hits), heavy == "True"

    return in_new_process


def test_a_change_two_imports_away_is_compiled_afresh_even_if_made_while_running(call, tmp_path):
    upgrade = f"open({str(tmp_path / 'made_up' / 'constants.py')!r}, 'w').write('FACTOR = 3')"
    assert call(upgrade)[:2] == (21, 0)
    assert call()[:2] == (31, 0)
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


def test_damaged_files_are_replaced_and_intact_ones_used(call, tmp_path):
    call()
    (index,), (code,) = tmp_path.rglob("*.nbi"), tmp_path.rglob("*.nbc")
    index.write_bytes(b"")
    assert call()[:2] == (21, 0)
    intact = code.read_bytes()
    code.write_bytes(intact[:300] + bytes(200) + intact[500:])
    assert call()[:2] == (21, 0)
    first, last = kernels._KNOWN_NUMBA
    assert call() == (21, 1, not first <= numba.version_info.short <= last)
    unknown = "from systemplan.base import kernels; kernels._KNOWN_NUMBA = (0, 1), (0, 2)"
    assert call(unknown) == (21, 1, True)
