"""Plan cases by both methods with less and less time, and draw their cost on the future days."""

import math
import tempfile
from pathlib import Path
from statistics import geometric_mean

from cases import judge, standing
from common import Case, case_parser, chosen_cases, print_header, print_row, stochvrp

from stochvrp_dist.display.report.charts import Axis

COLOURS = {"padded": "#b35900", "default": "#005a9c"}
WIDTH, HEIGHT = 640, 320


def ratio(case: Case, method: str, seconds: float) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        run = Path(scratch) / "run"
        stochvrp(*case.plan_arguments(), "--method", method, "--time-limit", seconds, "--out", run)
        return standing(case, judge(case, run, None, "--no-deliveries"))[0]


def picture(limits: list[float], curves: dict[str, list[float]]) -> str:
    x = Axis.over(list(map(math.log, limits)), 70, WIDTH - 100)
    y = Axis.over([cost for costs in curves.values() for cost in costs], HEIGHT - 70, 50)
    places = [round(x.at(math.log(limit))) for limit in limits]
    parts = ['<rect width="100%" height="100%" fill="white"/>']

    def write(left: float, top: float, text: str, anchor: str, colour: str = "#333") -> None:
        where = f'x="{left:.0f}" y="{top:.0f}" text-anchor="{anchor}"'
        parts.append(f'<text {where} fill="{colour}">{text}</text>')

    write(14, 24, "Cost ÷ the padded reference", "start")
    write(WIDTH / 2, HEIGHT - 12, "--time-limit, in seconds", "middle")
    for tick in y.ticks(6):
        parts.append(f'<path d="M60 {y.at(tick):.0f}H{WIDTH - 90}" stroke="#ddd"/>')
        write(50, y.at(tick) + 5, f"{tick:.2f}", "end")
    for place, limit in zip(places, limits, strict=True):
        write(place, HEIGHT - 38, f"{limit:g}", "middle")
    for method, costs in curves.items():
        points, colour = (
            list(zip(places, (round(y.at(c)) for c in costs), strict=True)),
            COLOURS[method],
        )
        line = " ".join(f"{left},{top}" for left, top in points)
        parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts += (f'<circle cx="{left}" cy="{top}" r="4" fill="{colour}"/>' for left, top in points)
        write(WIDTH - 80, points[-1][1] + 5, method, "start", colour)
    frame = f'viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="15"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>', *parts, "</svg>\n"])


def main() -> None:
    parser = case_parser(__doc__)
    parser.add_argument("--limits", type=float, nargs="+", default=[2.5, 5, 10, 30])
    parser.add_argument("--picture", type=Path, default=Path("cost_by_time.svg"))
    given = parser.parse_args()
    curves = dict[str, list[float]]()
    print_header("Method", *(f"{limit:g} s" for limit in given.limits))
    for method in COLOURS:
        curves[method] = [
            geometric_mean(ratio(case, method, limit) for case in chosen_cases(given))
            for limit in given.limits
        ]
        print_row(method, *(f"{cost:.3f}" for cost in curves[method]))
    given.picture.write_text(picture(given.limits, curves), "utf-8")


if __name__ == "__main__":
    main()
