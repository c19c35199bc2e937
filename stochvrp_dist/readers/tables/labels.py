"""Columns of ids and other labels. They stay text, so 007 is not 7."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from decimal import Context, Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import BoolArray, Int32Array
from stochvrp_dist.errors import InputError, fault, quoted, some
from stochvrp_dist.readers.tables.buffers import factorised
from stochvrp_dist.readers.tables.formulas import NEVER_CALCULATED, never_calculated
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.reading import SKIP_THEM, current, refuse, warn

INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff")) | {0xA0: " "}
# What spreadsheets and data frames write for a gap. A site may truly be called NA.
PLACEHOLDER = re.compile(r"nan|nat|n/a|null|none|-?inf(inity)?|#n/a|#[\w/]+[!?]", re.IGNORECASE)

BLANK, UNKNOWN = -1, -2  # in place of a site


class Labels(NamedTuple):
    distinct: list[str]
    codes: Int32Array  # [row] position in `distinct`

    def at(self, row: int) -> str:
        return self.distinct[int(self.codes[row])]

    def first_row(self, label: str) -> int:
        return int((self.codes == self.distinct.index(label)).argmax())

    def renamed(self, names: list[str]) -> "Labels":
        """Give each distinct label a new name. Those of one name become one."""
        code_of: dict[str, int] = {}
        merged = np.array([code_of.setdefault(name, len(code_of)) for name in names], np.int32)
        return Labels(
            list(code_of), merged[self.codes] if len(code_of) < len(names) else self.codes
        )

    def where(self, test: Callable[[str], object]) -> BoolArray:
        """Tell for each row whether its label passes."""
        passes = np.array([bool(test(label)) for label in self.distinct], bool)
        return passes[self.codes] if passes.any() else np.zeros(len(self.codes), bool)

    def only_rows(self, keep: BoolArray) -> "Labels":
        codes = self.codes[keep]
        is_used = np.bincount(codes, minlength=len(self.distinct)) > 0
        used = [label for label, is_kept in zip(self.distinct, is_used, strict=True) if is_kept]
        return Labels(used, (np.cumsum(is_used, dtype=np.int32) - 1)[codes])

    def per_row(self) -> list[str]:
        return [self.distinct[code] for code in self.codes.tolist()]


def clean_label(value: object) -> str:
    """Normalise a label, so that those that look the same are the same."""
    if value is None or value != value:
        return ""
    return unicodedata.normalize("NFC", str(value)).translate(INVISIBLE).strip()


def unshielded(label: str) -> str:
    """Take off the apostrophe by which an exported CSV keeps text from being run as a formula."""
    return re.sub(r"^'(?=[=+\-@])", "", label)


def read_labels(
    table: InputTable, role: str, position: int | None = None, may_be_blank: bool = False
) -> Labels:
    column = table.columns[table.position(role) if position is None else position]
    if len(column) == 0:
        return Labels([], np.zeros(0, np.int32))
    is_decimal = pa.types.is_decimal(column.type)
    try:
        if pa.types.is_timestamp(column.type):  # Python's own datetime has no nanoseconds
            column = column.cast(pa.timestamp("us", column.type.tz), safe=False)
        elif pa.types.is_binary(column.type) or is_decimal:
            column = column.cast(pa.string())
        distinct, codes = factorised(column)
        values = distinct.to_pylist()
    except (pa.ArrowException, OverflowError, ValueError):
        raise fault(
            table.name, f"the {role} column, of type {column.type}, is unreadable", "Make it text."
        ) from None
    if is_decimal:  # a database's 7.000 is the id 7
        values = [value and f"{Decimal(value).normalize(Context(100)):f}" for value in values]
    if NEVER_CALCULATED in values:
        raise never_calculated(table.place(int((codes == values.index(NEVER_CALCULATED)).argmax())))
    if role in ("day", "route"):  # no list of known names would catch a stray spelling
        values = [_own_name(value) if isinstance(value, str) else value for value in values]
    if role != "day":  # a data frame turns whole ids into floats at the first gap
        values = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
    labels = Labels(values, codes).renamed([clean_label(value) for value in values])
    return labels if may_be_blank else filled(labels, role, table.place)


def filled(labels: Labels, role: str, place: Callable[[int], str]) -> Labels:
    if "" in labels.distinct:
        way_out = "Fill it in, or remove the row." + SKIP_THEM * (role == "day")
        raise fault(place(labels.first_row("")), f"the {role} is missing", way_out)
    return labels


def _own_name(text: str) -> str:
    if PLACEHOLDER.fullmatch(text.strip()):
        return ""
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text)  # digits of any script


def read_site_indices(table: InputTable, ids: tuple[str, ...], role: str = "site") -> Int32Array:
    """Return the index of the site that each row names. Below 0, the row is to be left out."""
    labels = with_known_zeros(read_labels(table, role), ids, table.name)
    sites = site_indices(labels, ids, table.place)
    if current().conventions.skip_bad_rows and (is_unknown := sites == UNKNOWN).any():
        warn(
            table.name,
            f"{is_unknown.sum():,} of its {len(table):,} rows are left out, as their site is not "
            f"among the sites: {some(labels.only_rows(is_unknown).distinct)}.",
        )
    return sites


def zero_matches(labels: list[str], ids: tuple[str, ...]) -> dict[str, str]:
    """Return the ids of labels that differ from them only by leading zeros, where that is clear.

    It is not if two ids or two labels are the same without their zeros.
    """
    if not (unknown := set(labels).difference(ids) - {""}):
        return {}
    rivals = Counter(name.lstrip("0") for names in (ids, set(labels)) for name in names)
    id_of = {site.lstrip("0"): site for site in ids}
    stripped = ((label, label.lstrip("0")) for label in labels if label in unknown)
    return {label: id_of[bare] for label, bare in stripped if bare in id_of and rivals[bare] == 2}


def with_known_zeros(labels: Labels, ids: tuple[str, ...], name: str) -> Labels:
    """Give labels back the leading zeros that a spreadsheet dropped, here or among the sites."""
    if not (matches := zero_matches(labels.distinct, ids)):
        return labels
    label, site = next(iter(matches.items()))
    warn(
        name,
        f"ids that differ from a site's only by leading zeros are taken for that site, as "
        f"{quoted(label)} is for {quoted(site)}.",
    )
    return labels.renamed([matches.get(label, label) for label in labels.distinct])


def site_indices(
    labels: Labels, ids: tuple[str, ...], place: Callable[[int], str], line: str = "row"
) -> Int32Array:
    """Return each row's site, with BLANK for no label and UNKNOWN for one that is not refused."""
    # An exported CSV shields a name like a formula with an apostrophe.
    index = {f"'{site}": position for position, site in enumerate(ids) if site[0] in "=+-@"}
    index |= {site: position for position, site in enumerate(ids)} | {"": BLANK}
    unknown = [label for label in labels.distinct if label not in index]

    def explain(label: str) -> InputError:
        others = f" (nor are {len(unknown) - 1:,} more)" if unknown[1:] else ""
        others = " (nor is one more)" if len(unknown) == 2 else others
        return fault(
            place(labels.first_row(label)),
            f"site {quoted(label)} is not among the sites{others}",
            f"{suggestion(label, ids)}Correct the id, or add the site to the sites. "
            f"If it is no site, remove the {line}.{SKIP_THEM}",
        )

    named = current().unknown_sites  # another piece of the same history may have had them
    if not current().conventions.skip_bad_rows:
        refuse([label for label in unknown if label not in named], explain)
    named.update(unknown)
    return np.array([index.get(label, UNKNOWN) for label in labels.distinct], np.int32)[
        labels.codes
    ]


def as_ids(labels: list[str], ids: tuple[str, ...]) -> list[str]:
    """Match labels to ids. Letter case is forgiven, unless it tells two sites apart."""
    by_case = {site.casefold(): site for site in ids}
    if len(by_case) < len(ids):
        return labels
    return [by_case.get(label.casefold(), label) for label in labels]


def suggestion(label: str, ids: tuple[str, ...]) -> str:
    def loose(text: str) -> str:
        return text[:100].casefold().removesuffix(".0").lstrip("0")

    candidates = {loose(site): site for site in ids}
    close = difflib.get_close_matches(loose(label), candidates, n=1, cutoff=0.8)
    return f"Did you mean {quoted(candidates[close[0]])}? " if close else ""
