import os
import subprocess
import sys

import pytest

from stochvrp_dist.kernels.cache import cache_folder
from stochvrp_dist.kernels.variants import VARIANTS
from stochvrp_dist.methods.warmup import _is_warm, kernels_for, warm_up

ASK = "from stochvrp_dist.methods.warmup import _is_warm; print(_is_warm('plain'))"


@pytest.mark.parametrize("changed", [None, *kernels_for("plain")])
def test_a_cache_is_cold_after_an_upgrade_changes_any_one_kernel(tmp_path, changed):
    warm_up()
    for file in cache_folder().glob("*.kernel"):
        if not (changed and file.name.startswith(changed._cache.name)):
            (tmp_path / file.name).symlink_to(file)
    environment = os.environ | {"STOCHVRP_CACHE": str(tmp_path)}
    answer = subprocess.check_output([sys.executable, "-c", ASK], env=environment, text=True)
    assert answer.strip() == str(changed is None)


@pytest.mark.parametrize("variant", VARIANTS)
def test_warming_up_compiles_every_kernel_that_it_asks_for(variant):
    warm_up(variant=variant)
    assert _is_warm(variant)
    assert {"answer_days", "anneal_routes"} <= {kernel.__name__ for kernel in kernels_for(variant)}
