"""Where a test may skip: anywhere but in CI that has the outside models."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
READS_MODELS = "def test_it(reference): assert reference.is_dir()"
SKIPS = "import pytest\ndef test_it(): pytest.skip('a reason')"
SKIPS_ON_IMPORT = "import pytest\npytest.importorskip('no_such_module')"


@pytest.mark.parametrize(
    ("code", "folder", "passes", "words"),
    [
        (READS_MODELS, "", True, "SYSTEMPLAN_REFERENCE is not set"),
        (READS_MODELS, "misspelt", False, "which is not a folder"),
        (SKIPS, "tests", False, "CI allows no skip"),
        (SKIPS_ON_IMPORT, "tests", False, "CI allows no skip"),
    ],
    ids=["no folder", "wrong folder", "skip", "skip on import"],
)
def test_in_ci(tmp_path, code, folder, passes, words):
    (tmp_path / "tests").mkdir()
    for name in ("conftest.py", "tests/conftest.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "tests" / "test_it.py").write_text(code)
    variables = {"CI": "true", "SYSTEMPLAN_REFERENCE": folder, "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "pytest", "tests"]
    result = subprocess.run(
        command, cwd=tmp_path, env=os.environ | variables, capture_output=True, text=True
    )
    assert (result.returncode == 0) == passes
    assert words in result.stdout
