import pytest

from stochvrp_dist import InputError, InputWarning, Problem
from stochvrp_dist.model.vehicle import VehicleType

SITES = "id,x,y,vehicles\nnorth,0,0,\nsouth,0,9,\nA,3,4,van\nB,6,8,Van | truck\n"
FLEET = """vehicle,depot,count,weight,volume,route_cost,distance_cost,max_duration,max_length
van,south,,800,6.5,,0.6,8:00,
truck,,2,3000,20,50,,,90
"""


@pytest.fixture
def read(write):
    def problem(fleet=FLEET, sites=SITES, **more):
        options = {"loads": "weight,volume", "speed": 60, "recourse_factor": 2} | more
        return Problem(write(sites, "sites.csv"), fleet=write(fleet), **options)._routing

    return problem


def test_empty_cells_take_the_flags(read):
    problem = read(route_cost=5, max_route_duration=600, max_route_length=70)
    assert problem.fleet == (
        VehicleType((800, 6.5), 1, None, 70, 5, 0.6, 480, "van"),
        VehicleType((3000, 20), 0, 2, 90, 50, 1, 600, "truck"),
    )
    assert problem.sites.depots == (0, 1)
    assert problem.allowed[2:].tolist() == [[True, False], [True, True]]


def test_a_european_export_reads_the_same(read):
    saved = FLEET.replace(",", ";").replace(".", ",").replace("route_cost", "Route Cost (€)")
    assert read(f"Our fleet\n\n{saved}".encode("utf-16")).fleet == read().fleet


def test_prices_may_have_their_currency_and_a_total_is_no_vehicle(read):
    with pytest.warns(InputWarning, match='row 4: the row "Total" is left out'):
        typed = read(
            FLEET.replace(",50,", ",€ 50,").replace("south,,", "south,any,")
            + "Total,,2,3800,26.5,,,,\n"
        )
    assert typed.fleet == read().fleet


def test_a_misspelt_limit_is_not_dropped_in_silence(read):
    with pytest.warns(InputWarning, match='not used: "max_lenght"'):
        read(FLEET.replace("max_length", "max_lenght"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("truck,", "Van,", 'row 3: vehicle "Van" is listed twice'),
        ("south", "suoth", 'row 2: the depot "suoth" of vehicle "van" is not among the sites'),
        (",2,", ",2.5,", 'row 3: vehicle "truck" has a count of 2.5'),
        (",800,", ",,", 'row 2: vehicle "van" has no weight'),
        (",50,", ",-50,", "has a route_cost of -50"),
        (",50,", ",inf,", '"inf" in column "route_cost" is not a number'),
        ("8:00", "all day", "is no length of time"),
        ("truck,", "lorry,", 'sites.csv, row 5: vehicle "truck" is not in the fleet'),
    ],
)
def test_faults_name_their_place_and_cause(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(FLEET.replace(old, new))
