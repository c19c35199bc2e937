import pytest

from stochvrp_dist.errors import InputError, InputWarning
from stochvrp_dist.readers.routes import read_routes

HEADER = "route,stop,site\n"


def test_routes_are_ordered_may_overlap_and_lose_the_depot(write, sites):
    rows = "van 10,1,7\nvan 9,10,7\nvan 9,2,007\nvan 9,0,depot\nvan 9,11,depot\n"
    assert read_routes(write(HEADER + rows), sites).routes == ((1, 2), (2,))


def test_a_stray_route_name_is_reported(write, sites):
    path = write(HEADER + "0,0,7\n\uff10,1,007\n1,0,7\n1?,1,007\n")
    with pytest.warns(InputWarning, match="row 5: .* a route of its own"):
        assert read_routes(path, sites).routes == ((2, 1), (2,), (1,))


def test_a_header_alone_is_a_plan_of_no_routes(write, sites):
    assert read_routes(write(HEADER), sites).routes == ()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,0,8\n", 'row 2: site "8" is not among the sites'),
        ("0,0,7\n#N/A,1,007\n", "row 3: the route is missing"),
        ("0,,7\n", "row 2: the stop has no number"),
        ("0,0,7\n0,0,007\n", 'row 3: route "0" already has a stop 0, in row 2'),
        ("0,0,7\n0,1,7\n", 'row 3: route "0" already visits site "7"'),
        ("0,0,7\n0,1,depot\n0,2,007\n", "row 3: .* returns to the depot"),
    ],
)
def test_faults_name_their_cause(write, sites, rows, message):
    with pytest.raises(InputError, match=message):
        read_routes(write(HEADER + rows), sites)
