"""The coarse search. It prices plans as if an order could be split among its site's routes.

That takes a few vector operations per route, so it tries thousands of times more plans than
true answers would allow. `terms.py` says how overflow is turned into a cost.
"""
