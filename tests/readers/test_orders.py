import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist.errors import InputError
from stochvrp_dist.readers.orders import read_orders


@pytest.mark.parametrize("content", ["site,demand", "site,demand\n", "day;site;demand\n\n"])
def test_a_header_alone_is_a_day_with_no_orders(write, sites, content):
    assert read_orders(write(content), sites, 10)[0].tolist() == [0, 0, 0, 0]


def test_orders_from_memory(sites):
    assert read_orders(np.array([1, 0, 3]), sites, 10)[0].tolist() == [0, 1, 0, 3]
    assert read_orders(pa.table({"site": [], "demand": []}), sites, 10)[0].tolist() == [0, 0, 0, 0]


def test_a_history_is_not_taken_for_one_day(write, sites):
    with pytest.raises(InputError, match="row 3: there are orders of several days"):
        read_orders(write("day,site,demand\n1,7,1\n2,7,1\n"), sites, 10)
