"""The syntax of a VRPLIB file: its keywords, its sections, and the layouts of its matrix."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import fault, quoted

KEYWORD = re.compile(r"\s*([A-Za-z]\w*)\s*(:?)(.*)")
# (is lower, has the diagonal). The columns of one triangle are the rows of the other.
TRIANGLES = {
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
}


class Line(NamedTuple):
    place: str
    text: str

    def numbers(self) -> FloatArray:
        words = self.text.split()
        try:
            numbers = np.array(words, dtype=np.float64)
            if np.isfinite(numbers).all():
                return numbers
        except ValueError:
            pass
        word = next((word for word in words if not _is_finite(word)), self.text)
        raise fault(self.place, f"{quoted(word)} is not a number", "Write it like 12 or 12.5.")


@dataclass(frozen=True)
class VrplibFile:
    name: str
    keywords: dict[str, Line]
    sections: dict[str, list[Line]]

    def keyword(self, key: str) -> Line:
        if key not in self.keywords:
            raise fault(self.name, f"there is no {key}", f'Add a line "{key} : ..." at the top.')
        return self.keywords[key]

    def positive(self, key: str) -> float:
        line = self.keyword(key)
        numbers = line.numbers()
        if len(numbers) != 1 or numbers[0] <= 0:
            raise fault(line.place, f"{key} is {quoted(line.text)}", "Give one positive number.")
        return float(numbers[0])

    def section(self, key: str) -> list[Line]:
        if key not in self.sections:
            raise fault(self.name, f"there is no {key}", "Add it, or pass --matrix.")
        return self.sections[key]


def looks_like_vrplib(text: bytes) -> bool:
    pattern = rb"(?im)^[ \t]*(DIMENSION[ \t]*:|(NODE_COORD|EDGE_WEIGHT)_SECTION\b)"
    return re.search(pattern, text[:10_000]) is not None


def split_vrplib(text: str, name: str) -> VrplibFile:
    file = VrplibFile(name, {}, {})
    section: list[Line] | None = None
    for line in _lines(text, name):
        match = KEYWORD.match(line.text)
        key, colon, value = (match[1].upper(), match[2], match[3].strip()) if match else ("",) * 3
        if key == "EOF":
            break
        if key in file.sections or (key in file.keywords and key != "COMMENT"):
            raise fault(line.place, f"{key} appears a second time", "Remove one of the two.")
        if key.endswith("_SECTION"):
            section = file.sections[key] = [Line(line.place, value)] if value else []
        elif key and (colon or section is None):
            file.keywords[key] = Line(line.place, value)
            section = None
        elif section is not None:
            section.append(line)
        else:
            raise fault(
                line.place,
                f"{quoted(line.text)} is in no section",
                "Put a heading such as NODE_COORD_SECTION above it.",
            )
    return file


def looks_like_solomon(text: bytes) -> bool:
    return re.search(rb"(?im)^\s*VEHICLE\s+NUMBER\s+CAPACITY\s*$", text[:2000]) is not None


def split_solomon(text: str, name: str) -> VrplibFile:
    """Restate a file in Solomon's layout as the VRPLIB file that says the same."""
    lines = list(_lines(text, name))
    fleet_at = next(n for n, line in enumerate(lines) if line.text.upper().endswith("CAPACITY")) + 1
    fleet, *rows = [
        line for line in lines[fleet_at:] if not line.text.upper().startswith(("CUST", "EOF"))
    ] or lines[-1:]
    for line, width in ((fleet, 2), *((row, 7) for row in rows)):
        if len(line.numbers()) != width:
            wanted = "number, x, y, demand, ready time, due date and service time"
            wanted = wanted if width == 7 else "number of vehicles and their capacity"
            raise fault(
                line.place,
                f"{quoted(line.text)} does not have {width} numbers",
                f"Give the {wanted}.",
            )

    def picked(line: Line, *columns: int) -> Line:
        return Line(line.place, " ".join(line.text.split()[column] for column in columns))

    keywords = {"VEHICLES": picked(fleet, 0), "CAPACITY": picked(fleet, 1)}
    keywords |= {"DIMENSION": Line(name, str(len(rows))), "EDGE_WEIGHT_TYPE": Line(name, "EUC_2D")}
    sections = {"NODE_COORD": (1, 2), "DEMAND": (3,), "TIME_WINDOW": (4, 5), "SERVICE_TIME": (6,)}
    listed = {
        f"{key}_SECTION": [picked(row, 0, *own) for row in rows] for key, own in sections.items()
    }
    return VrplibFile(name, keywords, listed)


def _lines(text: str, name: str) -> Iterator[Line]:
    for number, line in enumerate(text.split("\n"), start=1):
        if line.strip() and not line.lstrip().startswith("#"):
            yield Line(f"{name}, line {number}", line.strip())


def _is_finite(word: str) -> bool:
    try:
        return bool(np.isfinite(float(word)))
    except ValueError:
        return False


def explicit_distances(file: VrplibFile, size: int) -> FloatArray:
    place, layout = file.keyword("EDGE_WEIGHT_FORMAT")
    layout = layout.upper()
    if layout == "FULL_MATRIX":
        given = np.ones((size, size), bool)
    elif layout in TRIANGLES:
        lower, diagonal = TRIANGLES[layout]
        triangle = np.tri(size, k=0 if diagonal else -1, dtype=bool)
        given = triangle if lower else triangle.T
    else:
        raise fault(
            place,
            f"the EDGE_WEIGHT_FORMAT {quoted(layout)} is not known",
            f"Use FULL_MATRIX, {', '.join(TRIANGLES)}.",
        )
    weights = _weights(file)
    if len(weights) != given.sum():
        raise fault(
            file.name,
            f"EDGE_WEIGHT_SECTION has {len(weights):,} numbers, but a {layout} of {size:,} nodes "
            f"has {given.sum():,}",
            "Check DIMENSION and EDGE_WEIGHT_FORMAT, and that the file is whole.",
        )
    distance = np.zeros((size, size))
    distance[given] = weights
    distance = np.where(given, distance, distance.T)
    np.fill_diagonal(distance, 0)  # published files put a large number there
    return distance


def _weights(file: VrplibFile) -> FloatArray:
    rows = [np.zeros(0)]
    for line in file.section("EDGE_WEIGHT_SECTION"):
        rows.append(line.numbers())
        if rows[-1].min() < 0:
            raise fault(line.place, f"a distance is {rows[-1].min():g}", "Make it at least 0.")
    return np.concatenate(rows)


class NodeValues(NamedTuple):
    values: FloatArray  # [node, value] in order of node number
    places: list[str]  # [node]


def node_values(
    file: VrplibFile, section: str, ids: tuple[str, ...], width: int, noun: str = "node"
) -> NodeValues | None:
    if section not in file.sections:
        return None
    values, places = np.zeros((len(ids), width)), [""] * len(ids)
    for line in file.sections[section]:
        numbers = line.numbers()
        if len(numbers) != 1 + width:
            raise fault(
                line.place,
                f"{quoted(line.text)} does not fit {section}",
                f"Give the {noun}'s number and {width} more.",
            )
        node = node_at(numbers[0], ids, line.place)
        if places[node]:
            cause = f"{noun} {ids[node]} is listed twice in {section}"
            raise fault(line.place, cause, "Remove or renumber one of the two lines.")
        values[node], places[node] = numbers[1:], line.place
    if "" in places:
        raise fault(
            file.name,
            f"{noun} {ids[places.index('')]} of {len(ids)} is missing from {section}",
            f"Add it, or correct {'DIMENSION' if noun == 'node' else 'VEHICLES'}.",
        )
    return NodeValues(values, places)


def node_at(number: float, ids: tuple[str, ...], place: str) -> int:
    node = number - int(ids[0])
    if node != int(node) or not 0 <= node < len(ids):
        raise fault(
            place,
            f"node {number:.12g} is not one of the nodes {ids[0]} to {ids[-1]}",
            "Correct its number, or DIMENSION.",
        )
    return int(node)
