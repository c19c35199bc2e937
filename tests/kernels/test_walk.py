"""Timetables with several windows and breaks, against every choice of windows and breaks."""

import numpy as np
import pytest

from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.timetable import Tours, timetable
from stochvrp_dist.model.vehicle import VehicleType
from tests import naive_shifts, naive_stops


def random_route(seed):
    """Return the shortest shift by enumeration, and the timetable, of up to four stops."""
    random = np.random.default_rng(seed)
    stops = int(random.integers(1, 5))
    driving = random.integers(1, random.choice([15, 45]), (stops + 1, stops + 1)).astype(float)
    ends = np.sort(random.integers(0, 220, (stops + 1, 4)), axis=1) + np.arange(4.0)
    windows = ends.reshape(-1, 2, 2)[np.argsort(ends.sum(axis=1))]
    windows[0] = (0, 260), (np.inf, np.inf)
    service = random.integers(0, 20, stops + 1).astype(float)
    clock = Clock(
        driving, windows[:, 0, 0], np.append(260, windows[1:, 1, 1]), service, windows=windows
    )
    vehicle = VehicleType(
        (1.0,),
        max_duration=float(random.choice([110, 160])),
        break_time=float(random.choice([5, 15])),
        break_after=float(random.choice([45, 60, 90])),
    )
    legs = [driving[site - 1, site] + service[0] * (site == 1) for site in range(1, stops + 1)]
    events = [(way, tuple(map(tuple, windows[n])), service[n]) for n, way in enumerate(legs, 1)]
    events.append((driving[stops, 0], ((0, np.inf),), 0))
    least = naive_stops.shortest_shift(
        tuple(events), (0, 260), vehicle.break_time, vehicle.break_after, vehicle.max_duration
    )
    times = timetable(clock, [vehicle], Tours.of([(range(1, stops + 1), 0)], service[1:]))
    if times.time_warp[0] == 0:
        assert_can_be_driven(vehicle, events, times)
    return least if naive_shifts.within(least, vehicle.max_duration) else np.inf, times


def assert_can_be_driven(vehicle, events, times):
    breaks, now = times.breaks[0].tolist(), times.departure[0]
    naive_stops.assert_rested(
        vehicle, {"departure": now, "return": times.back[0], "breaks": breaks}
    )
    for (way, windows, service), start in zip(events, [*times.start, *times.back], strict=True):
        assert start >= naive_stops.after_work(now, way, breaks, vehicle.break_time) - 1e-9
        assert any(opens <= start <= closes for opens, closes in windows)
        assert not any(start - vehicle.break_time < begins < start + service for begins in breaks)
        now = start + service


def test_the_shortest_shift_is_found_whenever_there_is_one():
    feasible = 0
    for seed in range(300):
        least, times = random_route(seed)
        assert (times.time_warp[0] == 0) == (least < np.inf), seed
        if least < np.inf:
            feasible += 1
            assert times.back[0] - times.departure[0] == pytest.approx(least), seed
    assert 100 < feasible < 280


def along_a_road(*stops, **vehicle):
    """Time stops that are each (minutes from the depot, opening, close, service)."""
    at, opens, closes, service = np.array([(0, 0, np.inf, 0), *stops], float).T
    clock = Clock(abs(at[:, np.newaxis] - at), opens, closes, service)
    tours = Tours.of([(range(1, len(at)), 0)], service[1:])
    return timetable(clock, [VehicleType((1.0,), **{"break_time": 30.0} | vehicle)], tours)


def test_a_break_takes_the_place_of_waiting():
    times = along_a_road((10, 10, 10, 60), (20, 120, 120, 100), break_after=200.0)
    assert (times.breaks.tolist(), times.back.tolist()) == ([[90.0]], [240.0])


def test_a_short_shift_has_no_break_and_a_long_one_has_several():
    assert along_a_road((100, 0, np.inf, 70), break_after=270.0).breaks.size == 0
    times = along_a_road((500, 0, np.inf, 0), break_after=200.0)
    assert (times.breaks.tolist(), times.back.tolist()) == ([[200, 430, 660, 890]], [1120])


def test_a_service_is_never_interrupted():
    assert along_a_road((10, 0, np.inf, 61), break_after=60.0).time_warp[0] > 0
    assert along_a_road((10, 0, np.inf, 60), break_after=60.0).breaks.tolist() == [[10.0, 100.0]]
