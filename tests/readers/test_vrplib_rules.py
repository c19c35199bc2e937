"""Made-up files in the layouts of the benchmarks with windows, fleets and depots."""

import pytest

from stochvrp_dist import InputWarning, Problem, evaluate, export, plan

SOLOMON = """TINY

VEHICLE
NUMBER     CAPACITY
  5         20

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0         0          0          0       100          0
    1      1         2          5         10        12         20
    2      2         2          5         10        12         20
"""
HEAD = """DIMENSION: 4
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 10 0
3 0 3
4 10 4
"""
DEPOTS = f"""TYPE: MDVRPTW
VEHICLES: 3
VEHICLES_MAX_DURATION: 50
{HEAD}DEMAND_SECTION
1 0
2 0
3 4
4 9
CAPACITY_SECTION
1 5
2 5
3 10
VEHICLES_DEPOT_SECTION
1 1
2 1
3 2
VEHICLES_FIXED_COST_SECTION
1 1
2 1
3 7
DEPOT_SECTION
1
2
"""


def planned(path, method="default", **options):
    problem = Problem(path, recourse_factor=100, **options)
    return plan(problem, demand="fixed", method=method, iterations=2, workers=1)


@pytest.mark.parametrize(
    ("rounding", "cost"), [(None, 10), ("nearest", 10), ("none", 2 * (5**0.5 + 8**0.5))]
)
def test_solomon_s_windows_keep_two_neighbours_apart(write, rounding, cost):
    run = planned(write(SOLOMON, "tiny.txt"), rounding=rounding)
    assert (run.costs.fixed_routes, run.costs.expected_cost) == (2, pytest.approx(cost))
    assert run.problem.distances[0, 2] == {None: 2.8, "nearest": 3, "none": 8**0.5}[rounding]


def test_a_method_of_the_paper_says_that_it_ignores_the_windows(write):
    with pytest.warns(InputWarning, match="no account of the file's time windows"):
        run = planned(write(SOLOMON, "tiny.txt"), "exact")
    assert run.costs.expected_cost == pytest.approx(2.2 + 1 + 2.8)


def test_route_k_of_a_solution_belongs_to_vehicle_k(write, tmp_path):
    run = planned(write(DEPOTS, "tiny.vrp"))
    assert run.costs.expected_cost == (1 + 6) + (7 + 8)
    export(run, tmp_path / "tiny.sol")
    assert (tmp_path / "tiny.sol").read_text().startswith("Route #1: 2\nRoute #2:")
    assert evaluate(run, routes=tmp_path / "tiny.sol", scenarios=2).costs.expected_cost == 22


@pytest.mark.parametrize(("limit", "cost"), [(45, 27), (44, 31)])
def test_service_counts_towards_a_limit_on_distance(write, limit, cost):
    demand = "DEMAND_SECTION\n1 0\n2 1\n3 1\n4 1\n"
    text = f"CAPACITY: 9\nDISTANCE: {limit}\nSERVICE_TIME: 6\n{HEAD}{demand}"
    assert planned(write(text, "tiny.vrp")).costs.expected_cost == cost
