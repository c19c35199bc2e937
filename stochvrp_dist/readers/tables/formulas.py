"""Formulas that a program wrote, and that no spreadsheet has calculated since."""

import re

from stochvrp_dist.errors import InputError, fault

NEVER_CALCULATED = "#UNCALCULATED!"  # stands in for the 0 that such a program saves
WAY_OUT = "Open the workbook in a spreadsheet, and save it."

WITHOUT_VALUE = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*(</f>|/>)(<v ?/>|<v></v>)?</c>'
)
WITH_VALUE = re.compile(
    rb'<c r="(?P<cell>(?P<column>[A-Z]+)\d+)"[^>]*><f[^>]*?(/>|>(?P<formula>[^<]*)</f>)'
    rb"<v>(?P<value>[^<]+)</v>"
)
ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="(1|true)"')


def never_calculated(place: str) -> InputError:
    return fault(
        place, "its formula was never calculated, and the 0 saved for it is no result", WAY_OUT
    )


def false_zeros(workbook: bytes, sheet: bytes) -> list[str]:
    """Return the cells, such as C2, whose saved value stands for no result. Both are XML.

    The total of a column is left out of every table, so it needs none.
    """
    if not ASKS_FOR_CALCULATION.search(workbook):
        return []
    formulas = list(WITH_VALUE.finditer(sheet))
    if any(found["value"] != b"0" for found in formulas):
        return []

    def is_total(found: re.Match[bytes]) -> bool:
        own_column = rb"\$?%b\$?\d+" % found["column"]
        total = rb"(SUM\(|SUBTOTAL\(\d+,)%b:%b\)" % (own_column, own_column)
        return bool(re.fullmatch(total, found["formula"] or b""))

    return [found["cell"].decode() for found in formulas if not is_total(found)]
