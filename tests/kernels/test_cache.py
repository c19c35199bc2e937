import os
import shutil
import subprocess
import sys
from pathlib import Path

import stochvrp_dist

CALLEE = """from stochvrp_dist.kernels.compiling import subroutine
@subroutine
def value():
    return {}
"""
CALLER = """from stochvrp_dist.kernels.callee import value
from stochvrp_dist.kernels.compiling import kernel
@kernel
def call():
    return value()
"""


def test_a_change_to_a_callee_in_another_file_is_compiled(tmp_path):
    kernels = tmp_path / "stochvrp_dist" / "kernels"
    shutil.copytree(Path(stochvrp_dist.__file__).parent / "kernels", kernels)
    (kernels.parent / "__init__.py").touch()
    (kernels / "caller.py").write_text(CALLER)
    program = "from stochvrp_dist.kernels.caller import call; print(call())"
    environment = {**os.environ, "STOCHVRP_CACHE": str(tmp_path / "cache")}
    for value in ("1", "22"):
        (kernels / "callee.py").write_text(CALLEE.format(value))
        command = [sys.executable, "-c", program]
        assert subprocess.check_output(command, cwd=tmp_path, env=environment).split() == [
            value.encode()
        ]
