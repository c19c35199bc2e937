"""JSON as a table: records, lines of records, columns, GeoJSON, and the replies of OSRM."""

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.readers.tables.headers import claims
from stochvrp_dist.readers.tables.reading import note_fact, warn
from stochvrp_dist.readers.tables.reference_systems import DEGREES, System, system_of

# A header in brackets, as SQL Server writes it, is no JSON.
OPENING = re.compile(rb'\s*(\{\s*["}]|\[\s*[{\[\]])')
GAP = re.compile(r"[\s\x1e]*")
POSITION_ROLES = ("x", "y", "lon", "lat")
OSRM_UNITS = {"distances": "m", "durations": "seconds"}
Record = dict[str, Any]


class JsonTable(NamedTuple):
    table: pa.Table
    unit: str | None = None  # of a matrix or of positions, if its format says
    moved: tuple[float, ...] | None = None  # in a reply of OSRM, the metres to each place's road


def is_json(data: bytes) -> bool:
    return bool(OPENING.match(data))


def read_json(data: bytes, name: str, osrm_key: str | None) -> JsonTable:
    """Read the table. Of a reply by OSRM, take the matrix under `osrm_key`."""
    values = _values(data.decode(), name)
    value = values if values[1:] else values[0]
    if values[1:] and all(isinstance(each, list) and _are_records(each) for each in values):
        value = [record for each in values for record in each]  # files that were joined
    if isinstance(value, dict) and "code" in value and value.keys() & {*OSRM_UNITS, "message"}:
        return _from_osrm(value, name, osrm_key)
    note_fact(name, "JSON lines" if values[1:] else "JSON")
    if (
        isinstance(value, dict)
        and value.get("type") == "FeatureCollection"
        and _are_records(value.get("features"))
    ):
        system = system_of(_crs_name(value.get("crs")), name)
        return JsonTable(_from_features(value["features"], system, name), system.unit)
    return JsonTable(_table(value, name))


def _crs_name(crs: Any) -> str | None:
    stated = crs.get("properties") if isinstance(crs, dict) else None
    if isinstance(stated, dict):
        return f"EPSG:{stated['code']}" if "code" in stated else str(stated.get("name", stated))
    return str(crs) if crs else None


def _values(text: str, name: str) -> list[Any]:
    decoder, values, end = json.JSONDecoder(), [], 0
    try:
        while (gap := GAP.match(text, end)) and gap.end() < len(text):
            value, end = decoder.raw_decode(text, gap.end())
            values.append(value)
    except json.JSONDecodeError as error:
        place = f"{name}, line {error.lineno}, column {error.colno}"
        raise fault(place, f"it is not valid JSON ({error.msg})", "Export it again.") from None
    except (RecursionError, ValueError):
        raise _no_table(name) from None
    return values


def _table(value: Any, name: str) -> pa.Table:
    if isinstance(value, dict):
        return _from_object(value, name)
    if not value:
        raise fault(name, "it holds no records", "Check that it is the right file.")
    if _are_records(value):
        are_features = all(record.get("type") == "Feature" for record in value)
        return _from_features(value, DEGREES, name) if are_features else _from_records(value)
    if all(isinstance(row, list) for row in value):
        has_header = all(isinstance(cell, str | None) for cell in value[0]) and any(value[0])
        return _from_rows(value[0] if has_header else None, value[has_header:], name)
    raise _no_table(name)


def _from_object(value: Record, name: str) -> pa.Table:
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        table = _from_rows(value["columns"], value["data"], name)  # as pandas splits a frame
        index = value.get("index")
        is_named = isinstance(index, list) and len(index) == len(table) and not _count_up(index)
        return table.add_column(0, "", _column(value["index"])) if is_named else table
    if len(lists := [each for each in value.values() if each and _are_records(each)]) == 1:
        return _table(lists[0], name)
    cells = list(value.values())
    if cells and all(isinstance(each, list) for each in cells) and not lists:
        if len(set(map(len, cells))) == 1:
            return pa.table({key: _column(each) for key, each in value.items()})
    elif cells and all(isinstance(each, dict) for each in cells):
        return _from_nested(value)
    elif not any(isinstance(each, list) for each in cells):
        return _table([value], name)
    raise _no_table(name)


def _from_nested(value: dict[str, Record]) -> pa.Table:
    """Read records by their keys, or columns of cells by theirs."""
    inner = list(dict.fromkeys(key for each in value.values() for key in each))
    if len(claims(inner)) > len(claims(list(value))):
        table, keys = _from_records(list(value.values())), list(value)
    else:
        columns = {key: _column([each.get(row) for row in inner]) for key, each in value.items()}
        table, keys = pa.table(columns), inner
    if _count_up(keys) and claims(table.column_names):
        return table
    is_placed = claims(table.column_names).keys() & set(POSITION_ROLES)
    return table.add_column(0, "id" if is_placed else "", _column(keys))


def _from_records(records: Sequence[Record]) -> pa.Table:
    flat = [_flat(record) for record in records]
    keys = dict.fromkeys(key for record in flat for key in record)
    return pa.table({key: _column([record.get(key) for record in flat]) for key in keys})


def _flat(record: Record) -> Record:
    """Lift inner objects' members: a store's id becomes "store id", and its lat "lat"."""
    if not any(isinstance(value, dict) for value in record.values()):
        return record
    flat = {key: value for key, value in record.items() if not isinstance(value, dict)}
    for key in (key for key in record if key not in flat):
        for inner, value in _flat(record[key]).items():
            is_position = claims([inner]).keys() & set(POSITION_ROLES) and inner not in flat
            flat[inner if is_position else f"{key} {inner}"] = value
    return flat


def _from_rows(header: list[Any] | None, rows: list[Any], name: str) -> pa.Table:
    width = len(rows[0]) if header is None else len(header)
    for number, row in enumerate(rows, start=1):
        if not isinstance(row, list) or len(row) != width:
            raise fault(f"{name}, row {number}", f"it lacks {width} cells", "Export it again.")
    names = ["" if cell is None else str(cell) for cell in header or range(width)]
    return pa.table([_column([row[n] for row in rows]) for n in range(width)], names)


def _from_features(features: Sequence[Record], system: System, name: str) -> pa.Table:
    axes = ("lon", "lat") if system.is_geographic else ("x", "y")
    try:
        points = [(feature, _point(feature["geometry"])) for feature in features]
        kept = [(f, dict(f.get("properties") or {}), p) for f, p in points if p is not None]
    except (KeyError, TypeError, ValueError, AttributeError):
        raise fault(name, "it is not valid GeoJSON", "Export it again.") from None
    if others := len(features) - len(kept):
        warn(name, f"{others:,} of its features are not points, and are left out.")
    system.warn_if_distorted([point for _, _, point in kept], name)
    table = _from_records([properties for _, properties, _ in kept])
    named = claims(table.column_names)
    stated = {position for role in POSITION_ROLES for position in named.get(role, [])}
    columns = {key: table[key] for n, key in enumerate(table.column_names) if n not in stated}
    own = [table.column_names[position].casefold() for position in named.get("id", [])]
    ids = [feature.get("id") for feature, _, _ in kept]
    # Map programs number the features, which is no id if the properties have one.
    if None not in ids and (not own or (own == ["name"] and not _count_up(ids))):
        columns["id"] = _column(ids)
    return pa.table(columns | {a: _column([p[n] for _, _, p in kept]) for n, a in enumerate(axes)})


def _point(geometry: Record | None) -> tuple[Any, Any] | None:
    """Return a point's position, which may be unknown, or None for another shape."""
    if geometry is None:
        return None, None
    kind, position = geometry["type"], geometry.get("coordinates")
    if kind == "MultiPoint" and position and not position[1:]:
        kind, position = "Point", position[0]
    east, north, *_ = position if kind == "Point" and position else (None, None)
    return (east, north) if kind == "Point" else None


def _from_osrm(reply: Record, name: str, key: str | None) -> JsonTable:
    if reply["code"] != "Ok":
        cause = f"it is an error from OSRM: {quoted(reply.get('message', reply['code']))}"
        raise fault(name, cause, "Ask the server again, or use `stochvrp roads`.")
    if key is None:
        raise fault(name, "it is a table of OSRM's", "Give it as --matrix or --durations.")
    if key == "distances" and key not in reply:
        key = "durations"
        warn(name, "the reply has no distances, so its seconds stand for them.")
    if not isinstance(reply.get(key), list) or not reply[key]:
        raise fault(name, f"the reply has no {key}", "Ask with annotations=distance,duration.")
    note_fact(name, f"OSRM's {key}, in {OSRM_UNITS[key]}")
    places = reply["sources"] if _are_records(reply.get("sources")) else []
    moved = (place.get("distance") for place in places)
    metres = tuple(float(each) if isinstance(each, int | float) else 0.0 for each in moved)
    return JsonTable(_from_rows(None, reply[key], name), OSRM_UNITS[key], metres)


def _column(cells: Sequence[Any]) -> pa.Array:
    kinds = set(map(type, cells)) - {type(None)}
    if kinds <= {int, float} and all(abs(cell) < 2**53 for cell in cells if type(cell) is int):
        return pa.array(cells, pa.int64() if kinds == {int} else pa.float64())
    return pa.array([_text(cell).encode(errors="replace") for cell in cells], pa.string())


def _text(cell: Any) -> str:
    return "" if cell is None else cell if isinstance(cell, str) else json.dumps(cell)


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(each, dict) for each in value)


def _count_up(keys: Sequence[Any]) -> bool:
    return any(
        list(map(str, keys)) == [str(n + first) for n in range(len(keys))] for first in (0, 1)
    )


def _no_table(name: str) -> InputError:
    way_out = 'Give a list of records, such as [{"day": "2024-03-05", "site": "A", "demand": 4}].'
    return fault(name, "it is JSON, but holds no one table", way_out)
