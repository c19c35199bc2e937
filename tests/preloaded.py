"""What the server of `commands.py` does once, so that its forks need not."""

import numpy as np

from stochvrp_dist import Problem, plan

problem = Problem(np.array([(0, 0), (3, 4), (6, 8)]), capacity=10, recourse_factor=2)
plan(problem, history=np.random.default_rng(0).integers(1, 9, (20, 2)), iterations=1, workers=1)
