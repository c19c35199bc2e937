"""However a table was saved, it reads like a clean one, or is refused with the cause."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stochvrp_dist.errors import InputError, InputWarning
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.readers.orders import read_orders
from stochvrp_dist.readers.sites import read_sites

CLEAN = "site,demand\n007,2.5\nCafé,1200\n"
TABLE = pa.table({"site": ["007", "Café"], "demand": [2.5, 1200]})
ORDERS = [0, 2.5, 0, 1200]
FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{name: CLEAN.encode(name) for name in ("cp1252", "mac_roman")},
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": "site;demand\n007;2,5\nCafé;1.200\n",
    "quoted decimal commas": 'site,demand\n007,"2,5"\nCafé,1200',
    "thousands": 'site,demand\n007,2.5\nCafé, "1,200"\n',
    "spaced thousands": "sep=;\nsite;demand\n007;2,5\nCafé;1\u00a0200\n",
    "headers": " Store , QTY (kg) \n 007 , 2.5 \nCafe\u0301,1200\n",
    "title": "Orders, by site\n\n" + CLEAN,
    "empty rows": "site,demand\n\n007,2.5\n,\n  \nCafé,1200\n\n",
    "uneven rows": 'site,demand,note\n007,2.5\nCafé,1200,"two\nlines",,\n',
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_read_alike(write, sites, form):
    assert read_orders(write(FORMS[form]), sites, 2000)[0].tolist() == ORDERS


@pytest.mark.parametrize("new_writer", [pq.ParquetWriter, pa.ipc.new_file, pa.ipc.new_stream])
def test_binary_formats_are_known_by_content(tmp_path, sites, new_writer):
    with new_writer(str(tmp_path / "orders"), TABLE.schema) as writer:
        writer.write_table(TABLE)
    assert read_orders(tmp_path / "orders", sites, 2000)[0].tolist() == ORDERS


@pytest.mark.parametrize(
    "kind", [pa.large_string(), pa.string_view(), pa.dictionary(pa.int32(), pa.string())]
)
def test_every_arrow_type_of_text_is_read(sites, kind):
    table = pa.table(
        {"site": pa.array(["Café", "007"], kind), "demand": [Decimal("0.1"), Decimal("2.0")]}
    )
    assert read_orders(table, sites, 10)[0].tolist() == [0, 2, 0, 0.1]


def test_known_ids_settle_the_code_page(write):
    sites = Sites(("depot", "Łódź"), np.zeros((2, 2)))
    assert read_orders(write("site,demand\nŁódź,3\n".encode("cp1250")), sites, 9)[0].tolist() == [
        0,
        3,
    ]


def test_a_guessed_code_page_is_reported(write):
    with pytest.warns(InputWarning, match="row 3: not UTF-8.*Café"):
        assert read_sites(write("id,x,y\nD,0,0\nCafé,1,1\n".encode("cp1252"))).ids[1] == "Café"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "input.csv: the file is empty"),
        (b"PK\x03\x04", "workbook"),
        ("site,demand\nПляж,1\n".encode("cp1251"), "row 2: .* unknown encoding"),
        (b"site,demand\nZ\xc3\xbcrich,1\nK\xf6ln,1\n", "row 3: .* a mix of two"),
        (b"PAR1 cut", "damaged"),
        ("site,weight\n7,1\n", 'no column "demand"; the header has "site", "weight"'),
        ("site,demand,Demand\n7,1,2\n", "could each be the demand"),
        ("site;demand\n7;1.200\n", 'row 2: "1.200" in column "demand" is ambiguous'),
        ('site,demand\n7,"1,200"\n', 'row 2: "1,200" .* is ambiguous'),
        ("site;demand\n7;1,5\n007;1.5\n", "another decimal mark"),
        ("Title\nsite,demand\n\n7,1\n007,lots\n", 'row 5: "lots" .* is not a number'),
        ("site,demand\n7,1,5\n", 'row 2: "5" lies beyond the 2 columns'),
        ('site,demand,note\n7,1,"open\n007,2,\n', "row 2: a quote is opened and never closed"),
    ],
)
def test_faults_name_their_cause(write, sites, content, message):
    with pytest.raises(InputError, match=message):
        read_orders(write(content), sites, 2000)


def test_a_missing_file_is_named(tmp_path, sites):
    with pytest.raises(InputError, match=r"nowhere\.csv: it cannot be read"):
        read_orders(tmp_path / "nowhere.csv", sites, 10)


def test_reading_does_not_import_pandas(write, tmp_path):
    """Many innocent pyarrow calls import it, which would cost `dispatch` half its time."""
    pq.write_table(TABLE, tmp_path / "orders.parquet")
    script = """
import sys
from stochvrp_dist.readers.orders import read_orders
from stochvrp_dist.readers.sites import read_sites
sites = read_sites(sys.argv[1])
totals = [float(read_orders(path, sites, 2000)[0].sum()) for path in sys.argv[2:]]
print(totals, "pandas" in sys.modules)
"""
    paths = [
        write("id,x,y,demand\nD,0,0,\n007,1,1,1\nCafé,2,2,1\n", "sites.csv"),
        write(FORMS["empty rows"]),
        tmp_path / "orders.parquet",
    ]
    printed = subprocess.check_output([sys.executable, "-c", script, *paths], text=True)
    assert printed == "[1202.5, 1202.5] False\n"
