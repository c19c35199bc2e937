from stochvrp_dist.search.districts import premium_share


def test_a_district_that_sees_the_whole_plan_charges_the_whole_premium():
    assert premium_share(1) == premium_share(3) == 1


def test_the_less_of_the_plan_it_sees_the_less_it_charges():
    assert 1 > premium_share(8) > premium_share(25) > premium_share(75) > 0.5
