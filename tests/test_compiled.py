"""The cache of compiled kernels."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

from spatialpop import compiled

TWICE = "from spatialpop.compiled import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n"


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is set the Linux way")
def test_kernels_are_cached_when_the_package_cannot_be_written(tmp_path):
    """A file in the place of __pycache__ stops even an administrator, whom permissions do not."""
    package = tmp_path / "locked"
    package.mkdir()
    (package / "__pycache__").touch()
    (package / "twice.py").write_text(TWICE)
    script = "from twice import twice; print(twice(2), sum(twice.stats.cache_hits.values()))"

    def run(cache):
        environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"} | {
            "XDG_CACHE_HOME": str(cache)
        }
        return subprocess.check_output(
            [sys.executable, "-c", script], cwd=package, env=environment, text=True
        ).split()

    assert [run(tmp_path / "cache"), run(tmp_path / "cache")] == [["4", "0"], ["4", "1"]]
    assert run(package / "__pycache__")[0] == "4"


def test_a_change_in_another_file_compiles_a_kernel_again_and_that_is_told(tmp_path, monkeypatch):
    (tmp_path / "twice.py").write_text(TWICE)
    monkeypatch.syspath_prepend(tmp_path)

    def compiles(sources):
        monkeypatch.setattr(compiled, "_sources", lambda: sources)
        told = []
        with compiled.on_compiling(lambda: told.append(True)):
            assert importlib.import_module("twice").twice(2) == 4
        del sys.modules["twice"]
        return bool(told)

    assert [compiles(sources) for sources in (b"old", b"old", b"new")] == [True, False, True]


def test_the_cache_watches_every_file_that_has_a_kernel():
    package = Path(compiled.__file__).parent
    files = [path for path in package.rglob("*.py") if "\n@kernel\n" in path.read_text(encoding="utf-8")]
    assert len(files) > 20
    assert [
        path for path in files if not path.relative_to(package).as_posix().startswith(compiled._SOURCES)
    ] == []
