import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import stochvrp_dist

CALLEE = """from stochvrp_dist.kernels.compiling import subroutine
{comment}
VALUE = {value}
@subroutine
def value():
    "{comment}"
    return VALUE
"""
CALLER = """from stochvrp_dist.kernels import callee
from stochvrp_dist.kernels.compiling import kernel
@kernel
def call():
    return callee.value()
"""
PROGRAM = """from stochvrp_dist.kernels.caller import call
print(call(), "compiled" if call.stats.cache_misses else "loaded")
"""
# Root may write anywhere, so the folder is made to refuse as a read-only one does.
READ_ONLY = """import tempfile
def refuse(**_): raise PermissionError
tempfile.TemporaryFile = refuse
"""


@pytest.fixture
def call(tmp_path):
    package, copy = Path(stochvrp_dist.__file__).parent, tmp_path / "stochvrp_dist"
    shutil.copytree(package / "kernels", copy / "kernels")
    shutil.copy(package / "arrays.py", copy)
    (copy / "__init__.py").touch()
    (copy / "kernels" / "caller.py").write_text(CALLER)

    def run(value=1, comment="", before="", **more):
        (copy / "kernels" / "callee.py").write_text(CALLEE.format(value=value, comment=comment))
        environment = os.environ | {
            "STOCHVRP_CACHE": str(tmp_path / "cache"),
            "TMPDIR": str(tmp_path),
        }
        command = [sys.executable, "-B", "-c", before + PROGRAM]
        return subprocess.check_output(
            command, cwd=tmp_path, env=environment | more, text=True
        ).strip()

    assert run() == "1 compiled"
    return run


def test_a_change_to_a_callee_in_another_file_is_compiled_and_a_comment_is_not(call):
    assert call(comment="# A remark.") == "1 loaded"
    assert call(22) == "22 compiled"


def test_another_processor_has_kernels_of_its_own(call):
    assert call(NUMBA_CPU_NAME="generic") == "1 compiled"


def test_a_read_only_cache_is_used_and_left_as_it_is(call, tmp_path):
    assert call(before=READ_ONLY) == "1 loaded"
    assert call(22, before=READ_ONLY) == "22 compiled"
    assert len(list((tmp_path / "cache").iterdir())) == 1


def test_unused_kernels_are_pruned_and_a_damaged_one_is_compiled_again(call, tmp_path):
    cache = tmp_path / "cache"
    (used,) = cache.iterdir()
    (cache / ("0" * 16)).mkdir()
    for name in ("old.kernel", "0" * 16 + "/old.nbi", "notes.txt"):
        (cache / name).touch()
        os.utime(cache / name, (0, 0))
    used.write_bytes(used.read_bytes()[:100])
    assert call() == "1 compiled"
    assert {path.name for path in cache.iterdir()} == {used.name, "notes.txt"}


def test_every_process_gives_a_kernel_the_same_name():
    program = """
import stochvrp_dist.analysis.benders.driver, stochvrp_dist.methods.warmup, gc
from stochvrp_dist.kernels.cache import KernelCache
print(sorted(each.name for each in gc.get_objects() if type(each) is KernelCache))
"""
    one, other = (
        subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert one == other
    assert b"sweep-" in one
