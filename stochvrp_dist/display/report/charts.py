"""Small charts, as SVG."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.display.report.markup import Content, Markup, points, tag
from stochvrp_dist.display.text import rounded

WIDTH, HEIGHT = 940.0, 330.0
# The margins hold the larger type that a phone needs.
LEFT, RIGHT, TOP, BOTTOM = 110.0, WIDTH - 50, 84.0, HEIGHT - 58


class Axis(NamedTuple):
    low: float
    high: float
    start: float
    end: float

    @classmethod
    def over(cls, values: Sequence[float] | FloatArray, start: float, end: float) -> "Axis":
        low, high = float(min(values)), float(max(values))
        if high - low <= 1e-9 * abs(high):
            low, high = low * 0.95, high * 1.05 or 1.0
        return cls(low, high, start, end)

    def at(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return float(self.start + share * (self.end - self.start))

    def ticks(self, count: int) -> list[float]:
        rough = (self.high - self.low) / count
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(size * power for size in (1, 2, 5, 10) if size * power >= rough)
        return [n * step for n in range(math.ceil(self.low / step), int(self.high / step) + 1)]


def spread_chart(series: dict[str, FloatArray], unit: str) -> Markup:
    """Draw a histogram of daily cost for each name, with its 95th percentile."""
    every = np.concatenate(list(series.values()))
    # The last bar takes the few days beyond it, which would otherwise squash all the rest.
    top = max(np.percentile(costs, 99) for costs in series.values())
    x = Axis.over([every.min(), top], LEFT, RIGHT)
    edges = np.linspace(x.low, x.high, 1 + int(np.clip(2 * math.sqrt(len(every) / 2), 8, 48)))
    shares = {
        name: 100 * np.histogram(np.clip(costs, x.low, x.high), edges)[0] / len(costs)
        for name, costs in series.items()
    }
    y = Axis.over([0, max(share.max() for share in shares.values())], BOTTOM, TOP)
    layers = []
    for line, (name, costs) in enumerate(series.items()):
        outline = points(
            map(x.at, np.repeat(edges, 2)), map(y.at, [0, *np.repeat(shares[name], 2), 0])
        )
        high = float(np.percentile(costs, 95))
        at, level = x.at(high), 22.0 + 26 * line
        side = {"x": RIGHT, "text_anchor": "end"}
        label = tag("text", f"{name}: 95th percentile {rounded(high, high, unit)}", y=level, **side)
        mark = tag("line", x1=at, x2=at, y1=TOP - 20, y2=BOTTOM)
        layers.append(
            tag("g", tag("polygon", points=outline), mark, label, class_=f"series s{line}")
        )
    return _chart(x, y, _titled("Cost of a day", unit), "% of days", layers[::-1])


def line_chart(
    xs: Sequence[float],
    ys: Sequence[float],
    names: Sequence[str],
    titles: tuple[str, str],
    unit: str,
) -> Markup:
    """Draw a line through points. `names` labels the points, and `titles` the axes."""
    pad = (max(ys) - min(ys)) / 12
    x, y = Axis.over([0, *xs], LEFT, RIGHT), Axis.over([min(ys) - pad, max(ys) + pad], BOTTOM, TOP)
    marks = [
        tag(
            "circle",
            tag("title", f"{name}: {rounded(up, up, unit)}"),
            cx=x.at(along),
            cy=y.at(up),
            r=4,
        )
        for along, up, name in zip(xs, ys, names, strict=True)
    ]
    path = tag("polyline", points=points(map(x.at, xs), map(y.at, ys)))
    return _chart(
        x,
        y,
        titles[0],
        _titled(titles[1], unit),
        tag("g", path, marks if len(marks) < 60 else "", class_="series s0"),
    )


def bar(share: float, low: float | None = None, high: float | None = None) -> Markup:
    """Draw a bar from 0 to 1 for a table's cell, with a range over it if one is given."""
    parts = [tag("rect", width=200, height=12, class_="track")]
    parts.append(tag("rect", width=200.0 * share, height=12, class_="fill"))
    if low is not None and high is not None:
        parts.append(tag("path", d=f"M{200 * low:.1f} 2v8m0-4H{200 * high:.1f}m0-4v8"))
    return tag("svg", parts, viewBox="-1 0 202 12", class_="bar", aria_hidden="true")


def _chart(x: Axis, y: Axis, x_title: str, y_title: str, content: Content) -> Markup:
    grid = [tag("line", x1=LEFT, x2=RIGHT, y1=y.at(v), y2=y.at(v)) for v in y.ticks(5)]
    labels = [
        *(_label(f"{v:,.8g}", LEFT - 8, y.at(v) + 4, "end") for v in y.ticks(5)),
        *(_label(f"{v:,.8g}", x.at(v), BOTTOM + 24, "middle") for v in x.ticks(6)),
        _label(x_title, (LEFT + RIGHT) / 2, HEIGHT - 8, "middle"),
        _label(y_title, 0.0, TOP - 18, "start"),
    ]
    return tag(
        "svg",
        tag("g", grid, labels, class_="axes"),
        content,
        viewBox=f"0 0 {WIDTH:.0f} {HEIGHT:.0f}",
        class_="chart",
        role="img",
        aria_label=f"{y_title} against {x_title.lower()}",
    )


def _titled(title: str, unit: str) -> str:
    return f"{title}, in {unit}" if unit else title


def _label(text: str, x: float, y: float, anchor: str) -> Markup:
    return tag("text", text, x=x, y=y, text_anchor=anchor)
