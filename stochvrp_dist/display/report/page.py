"""The page round the sections."""

import base64
import hashlib
from importlib.resources import files
from typing import TYPE_CHECKING

from stochvrp_dist.display.report.markup import Markup, tag
from stochvrp_dist.display.report.sections import Sections

if TYPE_CHECKING:
    from stochvrp_dist.api.results import Run


def report_page(run: "Run") -> str:
    style, script = (
        files(__package__).joinpath(f"report.{x}").read_text("utf-8") for x in ("css", "js")
    )
    # Whatever a name in the run may hold, nothing loads and nothing else runs.
    policy = (
        f"default-src 'none'; style-src {_hash(style)}; script-src {_hash(script)}; img-src data:"
    )
    head = Markup(
        '<meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<link rel="icon" href="data:,">'
    )
    title = tag("title", f"Fixed routes from {run.problem.depot}")
    body = tag("body", tag("main", Sections(run).all()), tag("script", Markup(script)))
    page = tag("html", tag("head", head, title, tag("style", Markup(style))), body, lang="en")
    return f"<!doctype html>\n{page}\n"


def _hash(code: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()}'"
