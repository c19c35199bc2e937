from datetime import datetime

import openpyxl
import pytest

from stochvrp_dist import InputError, InputWarning
from stochvrp_dist.readers.history import read_history
from stochvrp_dist.readers.sites import read_sites

MARCH = [datetime(2024, 3, day) for day in (5, 6)]
SITES = [["Our shops"], [], [None, "Store", "X", "Y"], [None, "D", 0, 0], [None, 7, 3, 4.0]]
HISTORY = [["Date", "Store", "Qty"], [MARCH[0], "007", 1.234], [], [MARCH[1], 7, 0.1 + 0.2]]


@pytest.fixture
def book(tmp_path):
    def save(formats=None, **sheets):
        made = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = made.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cell, number_format in (formats or {}).items():
                sheet[cell].number_format = number_format
        made.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_each_table_is_found_on_its_own_sheet(book, sites):
    path = book(Notes=[["Made in March"]], Shops=SITES, Orders=HISTORY)
    read = read_sites(path)
    assert (read.ids, read.distance[0, 1]) == (("D", "7"), 5)
    history = read_history(path, sites, 10)
    assert history.day_labels == ("2024-03-05", "2024-03-06")
    assert history.orders.tolist() == [[0, 1.234, 0, 0], [0, 0, 0.3, 0]]


def test_a_wide_sheet_with_dates_on_top_and_ids_shown_with_zeros(book, sites):
    path = book({"A2": "000"}, Wide=[["Store", *MARCH], [7, 1, None], [7, None, 2]])
    assert read_history(path, sites, 10).orders.tolist() == [[0, 1, 0, 0], [0, 0, 2, 0]]


def test_a_matrix_on_a_named_sheet(book):
    path = book(Shops=SITES, Roads=[[None, 7, "D"], ["D", 6.5, 0], [7, 0, 8]])
    assert read_sites(path, matrix=f"{path}#roads").distance.tolist() == [[0, 6.5], [8, 0]]


def test_two_sheets_of_sites_are_refused_until_one_is_named(book):
    path = book(Old=SITES, New=SITES)
    with pytest.raises(InputError, match=r'"Old", "New" could each.*\n.*book.xlsx#Old'):
        read_sites(path)
    assert read_sites(f"{path}#New").customers == 1


def test_one_sheet_of_days_may_be_named(book, sites):
    path = book(Old=HISTORY, New=HISTORY[:2])
    assert len(read_history(f"{path}#New", sites, 10)) == 1
    with pytest.raises(InputError, match='no sheet "Next"'):
        read_history(f"{path}#Next", sites, 10)


def test_a_fault_names_the_sheet_and_the_row(book, sites):
    with pytest.raises(InputError, match=r'book.xlsx#Orders, row 5: "#N/A" in column "Qty"'):
        read_history(book(Orders=[*HISTORY, [MARCH[1], "007", "#N/A"]]), sites, 10)


def test_a_formula_without_a_value_is_not_taken_for_no_order_in_silence(book, sites):
    with pytest.warns(InputWarning, match="C2 were never calculated"):
        read_history(book(Wide=[["Store", *MARCH], [7, 1, "=1+1"]]), sites, 10)
