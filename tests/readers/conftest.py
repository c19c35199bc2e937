import numpy as np
import pytest

from stochvrp_dist.model.problem import Sites


@pytest.fixture
def sites():
    return Sites(("depot", "007", "7", "Café"), np.zeros((4, 4)), demand=np.array([0.0, 2, 4, 6]))
