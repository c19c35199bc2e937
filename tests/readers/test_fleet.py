import pyarrow as pa
import pytest

from stochvrp_dist import InputError, InputWarning, Problem, evaluate, plan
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


FOUR = pa.table(
    {"id": [*"DABCE"], "x": [0, 10, 10, -10, -10], "y": [0, 0, 1, 0, 1], "demand": [0, 5, 5, 5, 5]}
)


def planned(write, fleet, sites=FOUR):
    problem = Problem(sites, fleet=write(fleet), recourse_factor=3)
    return plan(problem, demand="fixed", iterations=1, workers=1)


def test_a_row_for_each_vehicle_is_one_vehicle_and_equal_ones_are_one_kind(write):
    with pytest.warns(InputWarning, match="each row is taken for one vehicle"):
        run = planned(write, "Plate,Capacity\nAB-101,10\nAB-102,5\nAB-103,5\n")
    assert run.costs.expected_cost == pytest.approx(61.15, abs=0.005)
    own = pa.table({"route": [1], "stop": [1], "site": ["A"], "vehicle": ["AB-103"]})
    assert evaluate(run, routes=own).routes["vehicle"].to_pylist() == ["AB-102 or AB-103"]


def test_a_quantity_is_the_count(write):
    run = planned(write, "Type,Quantity,Capacity\nlarge,1,10\nsmall,2,5\n")
    assert run.costs.expected_cost == pytest.approx(61.15, abs=0.005)


@pytest.mark.filterwarnings("ignore::stochvrp_dist.InputWarning")
@pytest.mark.parametrize("count", ["", ",1"])
def test_eighty_vehicles_may_be_three_kinds(write, count):
    rows = "".join(f"AB-{100 + n},{(10, 5, 8)[n % 3]}{count}\n" for n in range(80))
    problem = Problem(FOUR, fleet=write(f"Plate,Capacity,count\n{rows}"), recourse_factor=3)
    assert [kind.available for kind in problem._routing.fleet] == [27, 27, 26]


def test_equal_rows_that_the_sites_tell_apart_stay_apart(read):
    fleet = read("vehicle,weight,volume\nvan,1,1\ntruck,1,1\n").fleet
    assert [(kind.name, kind.available) for kind in fleet] == [("van", None), ("truck", None)]


def test_different_vehicles_by_plate_are_warned_of(write):
    with pytest.warns(InputWarning, match="no count, so .* any number"):
        Problem(FOUR, fleet=write("vehicle,capacity\nAB-1,10\nAB-2,5\n"), recourse_factor=3)


def test_a_load_is_not_also_the_count(read):
    fleet = "vehicle,kg,count\nvan,100,2\ntruck,200,2\n"
    with pytest.raises(InputError, match='"count" would be both a load and the count'):
        read(fleet, loads="kg,count")
    van = read(fleet, loads="kg,count", columns={"count": "none"}).fleet[0]
    assert (van.capacity, van.available) == ((100, 2), None)
