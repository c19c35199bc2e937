"""How many uncovered orders a route covers: on each day, as many as fit, smallest first."""

from stochvrp_dist.arrays import Int32Array, Int64Array
from stochvrp_dist.kernels.compiling import inlined, kernel
from stochvrp_dist.kernels.rules import Vehicle, can_carry


@kernel
def price_routes(
    uncovered: Int32Array,
    vehicle: Vehicle,
    stops: Int32Array,
    offsets: Int32Array,
    sizes: Int32Array,
    gains: Int64Array,
) -> None:
    """Add each route's coverage of the [day, site] orders to `gains`. `sizes` is scratch."""
    for day in range(len(uncovered)):
        for route in range(len(gains)):
            visited = stops[offsets[route] : offsets[route + 1]]
            gains[route] += _pack(uncovered[day], vehicle, visited, sizes)


@kernel
def cover_with_route(
    uncovered: Int32Array, vehicle: Vehicle, stops: Int32Array, sizes: Int32Array
) -> int:
    """Zero the orders that the route covers, and count them."""
    covered = 0
    for day in range(len(uncovered)):
        covered += _pack(uncovered[day], vehicle, stops, sizes)
        for place in range(len(stops)):
            uncovered[day, stops[place]] -= sizes[place]
    return covered


@inlined
def _pack(orders: Int32Array, vehicle: Vehicle, stops: Int32Array, sizes: Int32Array) -> int:
    """Leave in `sizes` the orders that ride, by stop, and count them."""
    load, count = 0, 0
    for place in range(len(stops)):
        sizes[place] = orders[stops[place]]
        load += sizes[place]
        count += sizes[place] > 0
    while not can_carry(vehicle, load):
        largest = 0
        for place in range(1, len(stops)):
            if sizes[place] > sizes[largest]:
                largest = place
        load -= sizes[largest]
        sizes[largest] = 0
        count -= 1
    return count
