import pytest

from stochvrp_dist.errors import InputError, InputWarning
from stochvrp_dist.readers.sites import read_sites

FILE = """NAME : tiny
COMMENT : mentions EOF
DIMENSION :\t3
EDGE_WEIGHT_TYPE: EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
3\t0\t2.5
1 3 4
2 0 0
DEMAND_SECTION
2 0
3 5
1 4
DEPOT_SECTION
 2
 -1
EOF
"""


def test_rows_out_of_order_and_any_depot(write):
    sites = read_sites(write(FILE, "tiny.txt"))
    assert (sites.ids, sites.capacity) == (("2", "1", "3"), 10)
    assert sites.demand.tolist() == [0, 4, 5]
    assert sites.coordinates.tolist() == [[0, 0], [3, 4], [0, 2.5]]


@pytest.mark.parametrize(
    ("kind", "from_depot"),
    [
        ("EUC_2D", [0, 5, 3]),
        ("EXACT_2D", [0, 5, 2.5]),
        ("CEIL_2D", [0, 5, 3]),
        ("FLOOR_2D", [0, 5, 2]),
        ("MAN_2D", [0, 7, 3]),
        ("MAX_2D", [0, 4, 3]),
        ("ATT", [0, 2, 1]),
        ("GEO", [0, 557, 316]),
    ],
)
def test_edge_weight_types(write, kind, from_depot):
    assert read_sites(write(FILE.replace("EUC_2D", kind))).distance[0].tolist() == from_depot


@pytest.mark.parametrize(
    ("layouts", "weights"),
    [
        (["FULL_MATRIX"], "99 1 2 3 1 99 4 5\n2 4 99 6 3 5 6 99"),
        (["LOWER_ROW", "UPPER_COL"], "1 2 4\n3 5 6"),
        (["UPPER_ROW", "LOWER_COL"], "1 2 3 4 5 6"),
        (["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], "0 1 0 2 4 0 3 5 6 0"),
        (["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_matrix_formats(write, layouts, weights):
    for layout in layouts:
        head = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
        sites = read_sites(write(f"{head}EDGE_WEIGHT_SECTION\n{weights}"))
        assert sites.distance.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def test_what_the_model_leaves_out_is_named(write):
    with pytest.warns(InputWarning, match="no account of PRIZE_SECTION"):
        read_sites(write(FILE.replace("DEPOT_SECTION", "PRIZE_SECTION\n1 9\nDEPOT_SECTION")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (":\t3", ": 1000000000", "line 3: 999,999,999 sites are more than the limit"),
        (":\t3", ": 4", "node 4 of 4 is missing"),
        ("1 3 4", "3 3 4", "line 8: node 3 is listed twice"),
        ("1 3 4", "9 3 4", "line 8: node 9 is not one of the nodes 1 to 3"),
        ("1 3 4", "1 3,5 4", 'line 8: "3,5" is not a number'),
        ("3 5", "3 -5", 'line 12: site "3" has a demand of -5'),
        (" -1", " 1", "no vehicle says which is its own"),
        ("EUC_2D", "XRAY", '"XRAY" is not known'),
    ],
)
def test_faults_name_their_cause(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_sites(write(FILE.replace(old, new)))
