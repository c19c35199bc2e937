import numpy as np

from stochvrp_dist.model.demand.history import History


def test_selected_days_keep_their_labels_and_orders():
    history = History(labels=("a", "b", "c"), orders=np.array([[0.0, 1], [0, 2], [0, 3]]))
    chosen = history.select([2, 0])
    assert (len(chosen), chosen.labels(0, 2)) == (2, ["c", "a"])
    assert chosen.demand(1, 2).tolist() == [[0, 1]]
    assert len(history.select([])) == 0
