from stochvrp_dist.kernels.rules import Vehicle, as_recourse, can_carry, can_drive, driving_cost


def test_a_route_fits_up_to_each_limit_and_pays_its_charge():
    van = Vehicle(0, capacity=10, available=1, max_length=20, route_cost=2.5, recourse_factor=3)
    assert [can_carry(van, load) for load in (10, 11)] == [True, False]
    assert [can_drive(van, length) for length in (20, 21)] == [True, False]
    assert driving_cost(van, 30, 2) == 35
    assert as_recourse(van, 35) == 105
