"""The route evaluator and the timetable, against trying every departure."""

import numba
import numpy as np
import pytest

from stochvrp_dist.kernels.segment import NO_LOAD, passing, serving
from stochvrp_dist.kernels.tour import append, begin, new_tour, price_without, try_insert
from stochvrp_dist.model.timetable import IDLE, Tours, timetable
from stochvrp_dist.routing.network import cost_of, length_of
from stochvrp_dist.routing.scaling import build_network
from tests import naive_rules


@numba.njit(_nrt=False, forceinline=False)
def priced(network, tour, kind, stops, service, site, minutes):
    begin(tour)
    for place in range(len(stops)):
        stop = serving(network, stops[place], service[place], NO_LOAD, NO_LOAD)
        append(tour, stop if service[place] >= 0 else passing(stops[place]))
    found = try_insert(network, tour, kind, serving(network, site, minutes, NO_LOAD, NO_LOAD))
    return found, price_without(network, tour, kind, 0)


@pytest.mark.parametrize("seed", range(6))
def test_joined_stretches_agree_with_trying_every_departure(seed):
    random, verdicts = np.random.default_rng(seed), []
    problem = naive_rules.random_problem(random, 8)
    network, scale = build_network(problem), problem.time_scale
    for _ in range(150):
        kind = int(random.integers(3))
        site, *stops = 2 + random.permutation(8)[: random.integers(2, 6)]
        minutes = {s: random.integers(12) for s in stops if random.random() < 0.7}
        service = np.array([int(minutes[s] * scale) if s in minutes else -1 for s in stops])
        asked = network, new_tour(network), kind, np.array(stops), service, site, int(5 * scale)
        (place, old, new), without_first = priced(*asked)

        verdicts.append(naive_rules.is_on_time(problem, kind, stops, minutes))
        assert (old.time_warp == 0) == verdicts[-1]
        assert old.cost == pytest.approx(cost_of(network, stops, kind=kind))
        tours = Tours.of([(stops, kind)], [minutes.get(s, IDLE) for s in stops])
        assert problem.are_on_time(tours).tolist() == [verdicts[-1]]
        others = {s: its for s, its in minutes.items() if s != stops[0]}
        assert (without_first.time_warp == 0) == naive_rules.is_on_time(
            problem, kind, stops, others
        )

        longer = [(*stops[:at], site, *stops[at:]) for at in range(len(stops) + 1)]
        timely = [
            r for r in longer if naive_rules.is_on_time(problem, kind, r, minutes | {site: 5})
        ]
        assert (new.time_warp == 0) == bool(timely)
        if timely:
            shortest = min(length_of(network, route, kind) for route in timely)
            assert longer[place] in timely
            assert length_of(network, longer[place], kind) == shortest
            assert new.cost == pytest.approx(cost_of(network, longer[place], kind=kind))
    assert 10 < sum(verdicts) < 140


def test_a_timetable_leaves_late_rather_than_wait_and_passes_an_idle_stop_at_any_hour():
    problem = naive_rules.random_problem(np.random.default_rng(0), 3)
    clock, vehicles = problem.clock, problem.vehicles[:1]
    clock.driving[:] = 10 * (1 - np.eye(5))
    clock.open[:], clock.close[:] = (0, 0, 100, 0, 150), (999, 999, 105, 1, 999)
    tours = Tours.of([((2, 3, 4), 0), ((), 0)], [5, IDLE, 7])
    times = timetable(clock, vehicles, tours)
    assert times.start.tolist() == [105, 120, 150]
    assert (times.departure.tolist(), times.back.tolist()) == ([95, 0], [167, 0])
