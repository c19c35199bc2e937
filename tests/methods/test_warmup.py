import os
import subprocess
import sys

import pytest

from stochvrp_dist.kernels.cache import cache_folder, fingerprint
from stochvrp_dist.methods.warmup import warm_up

SLOW = ["recourse.improve", "recourse.polish", "search.coarse.steps", "search.fine.steps"]
ASK = "from stochvrp_dist.methods.warmup import _is_warm; print(_is_warm(False))"


@pytest.mark.parametrize("changed", [None, *SLOW, "paper.cover.growth"])
def test_a_cache_is_cold_after_an_upgrade_changes_any_one_kernel(tmp_path, changed):
    warm_up()
    stale = changed and fingerprint(f"stochvrp_dist.{changed}")
    for folder in cache_folder().iterdir():
        if folder.name != stale:
            (tmp_path / folder.name).symlink_to(folder)
    environment = os.environ | {"STOCHVRP_CACHE": str(tmp_path)}
    answer = subprocess.check_output([sys.executable, "-c", ASK], env=environment, text=True)
    assert answer.strip() == str(changed is None)
