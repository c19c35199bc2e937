import numba
import numpy as np
import pytest

from stochvrp_dist.kernels.network import length_of, vehicles_of
from stochvrp_dist.kernels.scaling import build_network
from stochvrp_dist.kernels.timing import IDLE, PLACE, overtime_of, time_route, timely_place
from tests import naive_rules


@numba.njit(_nrt=False)
def timed(network, kind, stops, places, site, service):
    vehicle = network.rules.fleet[kind]
    late = time_route(network.rules, vehicle, stops, places)
    return late, timely_place(network, vehicle, stops, places, site, service)


@pytest.mark.parametrize("seed", range(6))
def test_joined_stretches_agree_with_trying_every_departure(seed):
    random, verdicts = np.random.default_rng(seed), []
    problem = naive_rules.random_problem(random, 8)
    network = build_network(problem)
    for _ in range(150):
        kind, (site, *stops) = (
            random.integers(3),
            2 + random.permutation(8)[: random.integers(2, 6)],
        )
        minutes = {s: random.integers(12) for s in stops if random.random() < 0.7}
        service = [int(minutes[s] * problem.time_scale) if s in minutes else IDLE for s in stops]
        places = np.zeros(9, PLACE)
        places["service"][: len(stops)] = service
        added = site, int(5 * problem.time_scale)
        late, (detour, place, later) = timed(network, kind, np.int32(stops), places, *added)

        verdicts.append(naive_rules.is_on_time(problem, kind, stops, minutes))
        assert (late == 0) == verdicts[-1]
        in_python = overtime_of(network.rules, vehicles_of(network)[kind], stops, service)
        assert (in_python == 0) == verdicts[-1]
        longer = [(*stops[:at], site, *stops[at:]) for at in range(len(stops) + 1)]
        timely = [
            r for r in longer if naive_rules.is_on_time(problem, kind, r, minutes | {site: 5})
        ]
        assert (later == 0) == bool(timely)
        if timely:
            shortest = min(length_of(network, route, kind) for route in timely)
            assert longer[place] in timely
            assert length_of(network, stops, kind) + detour == shortest
    assert 10 < sum(verdicts) < 140
