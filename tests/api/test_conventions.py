"""Each doubt is refused with the option that settles it, and that option does settle it."""

import pytest

from stochvrp_dist import InputError, Problem, dispatch, plan

pytestmark = pytest.mark.filterwarnings("ignore:The history has")


@pytest.fixture
def planned(tmp_path):
    (tmp_path / "sites.csv").write_text("id,x,y\nD,0,0\nA,3,4\n")

    def with_history(text, **said):
        (tmp_path / "history.csv").write_text(text)
        problem = Problem(tmp_path / "sites.csv", capacity=2000, recourse_factor=2, **said)
        return plan(problem, history=tmp_path / "history.csv", iterations=1, workers=1)

    return with_history


def stored(run):
    return [(row["day"], row["demand"]) for row in run._table("history.parquet").to_pylist()]


def test_columns(planned, tmp_path):
    text = "day,Branch,Qty (kg),Qty (crates)\n1,A,900,3\n"
    with pytest.raises(InputError, match=r'--columns "demand=Qty \(kg\)"'):
        planned(text, columns={"site": "branch"})
    run = planned(text, columns={"site": "branch", "demand": "Qty (crates)"})
    assert stored(run) == [("1", 3)]
    (tmp_path / "orders.csv").write_text(text)
    assert dispatch(run, tmp_path / "orders.csv").deliveries["demand"].to_pylist() == [3]


def test_a_misspelt_header_does_not_let_another_column_take_the_role(planned):
    with pytest.raises(InputError, match='no table has a column "Crtes"'):
        planned("day,site,Qty,Crates\n1,A,900,3\n", columns={"demand": "Crtes"})


def test_dates(planned):
    text = "day,site,demand\n01/02/2024,A,1\n02/01/2024,A,2\n"
    with pytest.raises(InputError, match="--dates day-first"):
        planned(text)
    assert [demand for _, demand in stored(planned(text, dates="day-first"))] == [2, 1]
    assert [demand for _, demand in stored(planned(text, dates="month-first"))] == [1, 2]


def test_decimal(planned):
    text = "day;site;demand\n1;A;1.200\n"
    with pytest.raises(InputError, match="--decimal point"):
        planned(text)
    assert stored(planned(text, decimal="point")) == [("1", 1.2)]
    assert stored(planned(text, decimal="comma")) == [("1", 1200)]
