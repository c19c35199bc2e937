import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist.errors import InputError, InputWarning
from stochvrp_dist.model.sites import MAX_SITES
from stochvrp_dist.readers.sites import read_sites


def test_the_depot_moves_to_the_front(write):
    sites = read_sites(write("id,x,y,demand\n007,3,4,2\n7,0,1,5\nD,0,0,\n"), depot="D")
    assert sites.ids == ("D", "007", "7")
    assert sites.distance[0].tolist() == [0, 5, 1]
    assert sites.distance[1, 2] == np.sqrt(18)
    assert sites.coordinates.tolist() == [[0, 0], [3, 4], [0, 1]]
    assert sites.demand.tolist() == [0, 2, 5]


def test_degrees_give_great_circle_kilometres():
    sites = read_sites(pa.table({"id": [1.0, 2.0], "Lat": [0, 90], "Long": [10, 10]}))
    assert (sites.ids, sites.geographic, sites.demand) == (("1", "2"), True, None)
    assert sites.distance[0, 1] == pytest.approx(6371.0088 * np.pi / 2)
    assert sites.coordinates[1].tolist() == [10, 90]


def test_an_array_numbers_its_sites():
    sites = read_sites(np.array([[0, 0], [3, 4], [3, 4]]))
    assert sites.ids == ("0", "1", "2")
    assert sites.distance[1].tolist() == [5, 0, 0]


@pytest.mark.parametrize("rows", ["A,0,0,3\nB,1,1,1\n", "A,0,0,0\nDepot,1,1,0\n"])
def test_a_doubtful_depot_is_reported(write, rows):
    with pytest.warns(InputWarning, match="--depot"):
        assert read_sites(write("id,x,y,demand\n" + rows)).demand[0] == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,x,y\nD,0,0\nA,1,1\nA,2,2\n", 'row 4: site "A" is listed twice, first in row 3'),
        ("id,x,y\nD,0,0\n,1,1\n", "row 3: the id is missing"),
        ("id,x,y\nD,0,0\nA,,1\n", 'row 3: site "A" lacks a coordinate'),
        ("id,x,y\nD,0,0\n", "no sites to serve"),
        ("id\nD\nA\n", "pass --matrix"),
        ("id,lat,lon\nD,0,0\nA,174,-36\n", "row 3.*not on Earth"),
        ("id,x,y,lat,lon\nD,0,0,0,0\nA,1,1,1,1\n", "both x, y and lat, lon"),
        ("id,x,y,demand\nD,0,0,0\nA,1,1,-2\n", 'row 3: site "A" has a demand of -2'),
    ],
)
def test_faults_name_their_cause(write, content, message):
    with pytest.raises(InputError, match=message):
        read_sites(write(content))


def test_an_unknown_depot_gets_a_suggestion(write):
    with pytest.raises(InputError, match='Did you mean "Main Hub"'):
        read_sites(write("id,x,y\nA,0,0\nMain Hub,1,1\n"), depot="main hub")


def test_too_many_sites_are_refused():
    with pytest.raises(InputError, match="more than the limit"):
        read_sites(np.zeros((MAX_SITES + 2, 2)))
