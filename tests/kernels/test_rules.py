from stochvrp_dist.kernels.rules import Segment, Vehicle, driving_cost, fits, merged


def test_a_route_fits_up_to_each_limit_and_pays_its_charge():
    van = Vehicle(depot=0, capacity=10, available=1, max_length=20, route_cost=2.5)
    added = [Segment(4, 5), Segment(5, 5), Segment(4, 6)]
    assert [fits(van, merged(Segment(6, 15), part)) for part in added] == [True, False, False]
    assert driving_cost(van, 30, 2) == 35
