"""Remarks and warnings for a reader who never sees the command line."""

import re

from stochvrp_dist.options.table import EVALUATE_GROUPS, PLAN_GROUPS

IN_WORDS = {
    each.flag: each.flag[2:].replace("-", " ")
    for group in PLAN_GROUPS + EVALUATE_GROUPS
    for each in group.table()
}
IN_WORDS |= {
    "--by": "groups of days",
    "--depot-at": "depot's position",
    "--durations": "driving times",
    "--iterations": "iteration limit of",
    "--lambda": "price factor",
    "--max-routes": "limit on routes",
    "--max-moved": "limit on moves",
    "--start": "routes driven today",
}
QUOTE = r'"[^"]*"'  # the user's own text, which stays as it is
FLAG = re.compile(rf"{QUOTE}|(?<![^\s(])--[a-z][a-z-]*")
SENTENCE = re.compile(rf"(?:{QUOTE}|.)+?(?:\.(?=\s)|$)")
ADVICE = re.compile(r"^(--|(Add|Give|Leave|Raise|Set|Use) )|\b([Pp]ass|give|add|with) .*--")


def without_flags(text: str) -> str:
    """Drop the advice on which flag to pass, and put any other flag in words."""
    first, *others = map(str.strip, SENTENCE.findall(" ".join(text.split())) or [""])
    kept = [s for s in others if not (_in_words(s) != s and ADVICE.search(s))]
    plain = _in_words(" ".join([first, *kept]))
    return plain[:1].upper() + plain[1:] if first.startswith("--") else plain


def _in_words(text: str) -> str:
    return FLAG.sub(lambda found: IN_WORDS.get(found[0], found[0]), text)
