"""The page round some content: one file, which loads nothing but any street map."""

import base64
import hashlib
import html
import json
import re
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from stochvrp_dist.display.report.markup import Content, Markup, tag


def web_page(
    title: str,
    content: Content,
    style_file: str,
    script_file: str | None = None,
    settings: Mapping[str, Any] | None = None,
    images_from: str = "",
) -> bytes:
    style, script = (
        name and files(__package__).joinpath(name).read_text("utf-8")
        for name in (style_file, script_file)
    )
    # Whatever a name in the run may hold, nothing else loads or runs.
    policy = (
        f"default-src 'none'; style-src {_hash(style or '')}; img-src data: {images_from}".rstrip()
    )
    policy += f"; script-src {_hash(script)}" if script else ""
    head = Markup(
        '<meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<link rel="icon" href="data:,">'
    )
    body = tag("body", tag("main", content), tag("script", Markup(script)) if script else "")
    made_with = tag("template", id="settings", data_json=json.dumps(settings)) if settings else ""
    top = tag("head", head, made_with, tag("title", title), tag("style", Markup(style)))
    return f"<!doctype html>\n{tag('html', top, body, lang='en')}\n".encode(errors="replace")


def settings_of(page: bytes) -> dict[str, Any]:
    """Return what a page was made with, so that it can be made again alike."""
    found = re.search(rb'<template id="settings" data-json="([^"]*)"', page)
    return dict(json.loads(html.unescape(found[1].decode()))) if found else {}


def _hash(code: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()}'"
