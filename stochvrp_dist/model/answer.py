"""How the orders of some days are served."""

from dataclasses import dataclass, field

from stochvrp_dist.model.arrays import BoolArray, FloatArray, Int32Array

NO_ORDER = -1


@dataclass(frozen=True, eq=False)
class Answers:
    """Routes and stops count from 0 here; recourse routes are numbered within their day."""

    in_recourse: BoolArray  # [day, site]
    route: Int32Array  # [day, site] the route that carries the order, or NO_ORDER
    stop: Int32Array  # [day, site] the site's place on that route, or NO_ORDER
    recourse_length: FloatArray  # [day] in the user's units, before λ
    recourse_routes: Int32Array  # [day]
    cost: FloatArray  # [day] all that the day costs, fixed routes included
    figures: dict[str, FloatArray] = field(default_factory=dict)  # [day] a solver's own
