import json

import pytest

from stochvrp_dist import Problem
from stochvrp_dist.readers.history import read_history


def read(folder, **prices):
    matrix = folder / "matrix.csv"
    problem = Problem(folder / "sites.csv", matrix=matrix if matrix.exists() else None, **prices)
    return problem, read_history(folder / "history.csv", problem._routing.sites, problem.capacity)


@pytest.mark.parametrize("kind", ["random", "clustered", "star"])
def test_generated_files_are_ordinary_input(kind, stochvrp, folder):
    assert "stochvrp plan" in stochvrp(f"generate {kind} --sites 7 --days 30 --out {kind}").stdout
    problem, history = read(folder / kind, capacity=100, recourse_factor=3)
    assert (len(problem.ids), len(history)) == (8, 30)
    assert stochvrp(f"generate {kind} --out {kind}").returncode == 2


def test_the_hardness_instance_of_a_given_hypergraph_is_the_paper_s(stochvrp, folder):
    (folder / "graph.csv").write_text("edge,vertex\n1,a\n1,b\n2,b\n2,c\n3,c\n3,d\n")
    made = json.loads(stochvrp("generate hardness --hypergraph graph.csv --out hard --json").stdout)
    problem, history = read(folder / "hard", capacity=1, recourse_factor=made["lambda"])
    assert (made["capacity"], made["lambda"]) == (1, 2 * 3 * 4 * 3)
    assert problem.distances[:2].tolist() == [[0, 1.5, 1.5, 1.5, 1.5], [1.5, 0, 1, 1, 1]]
    assert history.orders[1].tolist() == [0, 0, 1, 1, 0]

    (folder / "graph.csv").write_text("edge,vertex\n1,a\n1,b\n2,b\n")
    refused = stochvrp("generate hardness --hypergraph graph.csv --out uneven")
    assert 'row 4: edge "2" has 1 vertices, but edge "1" has 2' in refused.stderr


def test_only_kinds_with_positions_may_have_more_sites_than_a_matrix(stochvrp, folder):
    assert stochvrp("generate random --sites 10001 --days 1 --out many").returncode == 0
    assert len((folder / "many" / "sites.csv").read_text().splitlines()) == 10_003
    assert "limits are 10,000 sites" in stochvrp("generate star --sites 10001 --out star").stderr
