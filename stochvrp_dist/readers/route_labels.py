"""What a table of routes calls them: a number each, and perhaps a name."""

import re
from collections import Counter, defaultdict
from itertools import count

from stochvrp_dist.errors import quoted
from stochvrp_dist.readers.day_keys import spelt_alike
from stochvrp_dist.readers.tables.headers import named
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.labels import Labels, read_labels, unshielded
from stochvrp_dist.readers.tables.reading import warn

MOST_DIGITS = 9
WHOLE = re.compile(r"[0-9]+(\.[0-9]+)?([eE]\+?0?[0-9])?")

Key = tuple[str, str]  # a route's group, and its label in the column of routes


def read_route_labels(table: InputTable) -> Labels:
    """Read the column of routes. A data frame may have written its whole numbers as 1.0."""
    labels = read_labels(table, "route")
    if not all(WHOLE.fullmatch(label) and float(label) % 1 == 0 for label in labels.distinct):
        return labels
    return labels.renamed([n if n.isdigit() else f"{float(n):.0f}" for n in labels.distinct])


def numbers_of(routes: list[Key]) -> tuple[list[int], list[str]]:
    """Return each route's number and name. A label that is no whole number is a name."""
    spellings = defaultdict[int, list[str]](list)
    for label in dict.fromkeys(label for _, label in routes):
        if label.isascii() and label.isdigit() and len(label) <= MOST_DIGITS:
            spellings[int(label)].append(label)
    numbers = {min(labels, key=len): number for number, labels in spellings.items()}
    names = ["" if label in numbers else unshielded(label) for _, label in routes]
    unused = (number for number in count(1) if number not in spellings)
    for _, label in routes:
        numbers[label] = numbers[label] if label in numbers else next(unused)
    return [numbers[label] for _, label in routes], names


def names_in(table: InputTable, routes: list[Key], of_sites: list[set[str]]) -> dict[Key, str]:
    """Read the column `name`, unless it is of the sites. The arguments have an entry for each row.

    Whoever moves a stop in a spreadsheet may leave its old route's name, so most rows decide.
    """
    positions = [p for header in ("routename", "name") for p in named(header, table.header)]
    if not positions or positions[0] == table.position("site"):
        return {}
    texts = spelt_alike(read_labels(table, "name", positions[0], may_be_blank=True)).per_row()
    rows = [(row, routes[row], unshielded(text)) for row, text in enumerate(texts) if text]
    are_of_sites = sum(text in of_sites[row] for row, _, text in rows) > len(rows) / 2
    counts = Counter((route, text) for _, route, text in rows).most_common()
    agreeing = sum({route: often for (route, _), often in reversed(counts)}.values())
    if are_of_sites or agreeing <= len(rows) / 2:
        return {}
    names, taken, sizes = dict[Key, str](), set[Key](), Counter(routes)
    for (route, text), often in counts:
        if route not in names and (2 * often > sizes[route] or (route[0], text) not in taken):
            names[route] = text
            taken.add((route[0], text))
    for row, route, text in [each for each in rows if names.get(each[1]) != each[2]][:1]:
        cause = f"{quoted(text)} is not the name of route {route[1]}, on which the stop stays"
        warn(table.place(row), f"{cause}. Only the column of routes moves a stop.")
    return names
