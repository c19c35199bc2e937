"""A damaged file gives a result or an InputError, and nothing else."""

import io
import random
from dataclasses import replace

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stochvrp_dist.cli.jobs.job_file import read_job
from stochvrp_dist.errors import InputError
from stochvrp_dist.readers.history import read_history
from stochvrp_dist.readers.models import read_demand_model
from stochvrp_dist.readers.orders import read_orders
from stochvrp_dist.readers.routes import read_routes
from stochvrp_dist.readers.sites import read_sites

TRIALS = 200
DEBRIS = [b"", b"\xff", b"\0", b"1e999", b"nan", *(bytes([byte]) for byte in b'\n\r\t ",;.-09:[=')]


def parquet():
    file = io.BytesIO()
    pq.write_table(pa.table({"day": [1, 2], "site": ["7", "007"], "demand": [1.5, 2]}), file)
    return file.getvalue()


def workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [("site", "day 1", "day 2"), ("7", 1.5, 2)]:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def job(path):
    return np.array(len(list(read_job(path).variants())))


READERS = {
    "orders": lambda path, sites: read_orders(path, replace(sites, coordinates=np.eye(4, 2)), 10)[
        0
    ],
    "job": lambda path, sites: job(path),
    "sites": lambda path, sites: read_sites(path).distance,
    "matrix": lambda path, sites: read_sites(np.eye(2), matrix=path).distance,
    "history": lambda path, sites: read_history(path, sites, 10).orders,
    "routes": lambda path, sites: np.array(
        [site for route in read_routes(path, sites).routes for site in route]
    ),
    "model": lambda path, sites: read_demand_model(path, sites, 10).days(2, 0, 0).demand(0, 2),
}
SAMPLES = [
    ("sites", b'id,lat,lon,demand\nD,1.5,2,0\n"A, B",3,4,5\n'),
    ("sites", b"DIMENSION:2\nEDGE_WEIGHT_TYPE:GEO\nNODE_COORD_SECTION\n1 0 0\n2 3 4\nEOF"),
    ("matrix", b",0,1\n0,0,2.5\n1,3,0\n"),
    ("matrix", b"0 2\n3 0\n"),
    ("history", b"day;site;demand\n2024-03-05;7;1,5\n2024-03-06;007;2\n"),
    ("history", parquet()),
    ("history", workbook()),
    ("history", b"Store,2024-03-05,2024-03-06\n7,1.5,\n007,0,2\n"),
    ("history", b",7,007\n1,1.5,\n2,0,2\n"),
    ("matrix", b"from,to,km\n0,1,2.5\n1,0,3\n"),
    ("orders", b"site,demand,x,y\n7,1,,\nnew,2,3,4\n"),
    ("job", b'out="a"\n[plan]\nsites="s"\nseed=1\n[sweep]\nlambda=[2,3.5]\n'),
    ("routes", b"Route #1: 1 2\nRoute #2: 3\nCost 4\n"),
    ("routes", b"route,stop,site\n0,0,7\n0,1,007\n"),
    ("model", b'p=0.5\n[groups.a]\nsites=["7"]\ncv=1\n[patterns.b]\ngroups={a=2}\n'),
]


@pytest.mark.filterwarnings("ignore::stochvrp_dist.errors.InputWarning")
@pytest.mark.parametrize("number", range(len(SAMPLES)))
def test_damage_never_ends_in_a_traceback(write, sites, number):
    reader, sample = SAMPLES[number]
    rng = random.Random(number)
    for _ in range(TRIALS):
        data = bytearray(sample)
        for _ in range(rng.randint(1, 3)):
            start = rng.randint(0, len(data))
            data[start : start + rng.choice([0, 1, 1, 1, 4, 30])] = rng.choice(DEBRIS)
        try:
            values = READERS[reader](write(bytes(data)), sites)
        except InputError as error:
            assert "input.csv" in str(error)
        else:
            assert np.isfinite(values).all() and (values >= 0).all()
