"""The small map on a driver's sheet."""

import math
from collections.abc import Sequence

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.display.report.markup import Content, Markup, points, tag
from stochvrp_dist.display.report.scale import Scale

WIDTH, HEIGHT, MARGIN = 420.0, 200.0, 14.0
RADIUS, APART = 8.5, 18.5  # of a marker, and between the middles of two
NUMBERED_STOPS = 40
FAR_DEPOT = 2.0  # how much it may shrink the stops, before it is left off the map
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
# Offsets from a stop, the nearest first, that fill the plane evenly.
_RADII, _ANGLES = 4 * np.sqrt(np.arange(3000)), GOLDEN_ANGLE * np.arange(3000)
OFFSETS = np.column_stack([_RADII * np.cos(_ANGLES), _RADII * np.sin(_ANGLES)])


def sheet_map(places: FloatArray, numbers: Sequence[int], scale: Scale) -> Markup:
    """Draw a route, given the flat positions of its depot and then of its stops."""
    room = np.array([WIDTH, HEIGHT]) - 2 * MARGIN
    whole, near = ((np.ptp(shown, axis=0) / room).max() for shown in (places, places[1:]))
    shown, per_point = (places[1:], near) if 0 < FAR_DEPOT * near < whole else (places, whole)
    middle = (shown.min(axis=0) + shown.max(axis=0)) / 2
    places = (places - middle) / (per_point or 1) + np.array([WIDTH, HEIGHT]) / 2
    home, spots, every = places[0], places[1:], math.ceil(len(numbers) / NUMBERED_STOPS)
    markers = _apart(spots[::every], home)
    drawn = tag(
        "svg",
        tag("polyline", points=points(*np.array([spots[0], home, spots[-1]]).T), class_="legs"),
        tag("polyline", points=points(*spots.T)),
        tag("rect", x=home[0] - 6, y=home[1] - 6, width=12, height=12),
        tag("path", d="".join(f"M{x:.1f} {y:.1f}h0" for x, y in spots), class_="spots"),
        [
            tag("line", x1=x, y1=y, x2=u, y2=v)
            for (x, y), (u, v) in zip(spots[::every], markers, strict=True)
        ],
        [_marker(number, *at) for number, at in zip(numbers[::every], markers, strict=True)],
        viewBox=f"0 0 {WIDTH:.0f} {HEIGHT:.0f}",
        class_="map",
        role="img",
        aria_label="The stops in order. Dashed lines lead to the depot.",
    )
    return tag("figure", drawn, scale.bar(WIDTH * per_point))


def _marker(number: int, x: float, y: float) -> Content:
    return [tag("circle", cx=x, cy=y, r=RADIUS), tag("text", str(number), x=x, y=y + 3.7)]


def _apart(spots: FloatArray, home: FloatArray) -> FloatArray:
    """Put each marker at the nearest place to its stop where it covers no other."""
    placed = [home]
    for spot in spots:
        choices = spot + OFFSETS
        is_inside = ((choices > RADIUS) & (choices < np.array([WIDTH, HEIGHT]) - RADIUS)).all(
            axis=1
        )
        gaps = np.linalg.norm(choices[:, np.newaxis] - np.array(placed), axis=2).min(axis=1)
        placed.append(choices[(is_inside & (gaps >= APART)).argmax()])
    return np.array(placed[1:])
