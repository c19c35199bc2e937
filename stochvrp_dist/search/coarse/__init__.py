"""The coarse search. It prices plans as if an order could be split among its site's routes.

That takes a few vector operations per visit, so it tries thousands of times more plans than
true answers would allow. `overflow_costs.py` states the cost, and `prices.py` foresees changes.
"""
