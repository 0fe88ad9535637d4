"""Total slack by elimination, which large sparse nets use."""

import networkx as nx
import numpy as np
import pytest

import petrimax as pm
from petrimax.analysis.cycles import total_slack, ways_back


@pytest.mark.parametrize("seed", range(20))
def test_each_way_back_is_the_shortest(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 25))
    tail, head, length = rng.integers(0, [[n], [n], [9]], (3, 2 * n))
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(zip(tail, head, length, strict=True))
    known = dict(nx.all_pairs_dijkstra_path_length(graph))
    found = ways_back.ways_back(ways_back.elimination_order(n, tail, head), tail, head, length)
    assert found.tolist() == [known[b].get(a, np.inf) for a, b in zip(tail, head, strict=True)]


def test_json_has_the_total_slack_of_a_sparse_net_and_explains_its_absence(monkeypatch):
    rng = np.random.default_rng(1)
    net = pm.EventGraph.from_arrays(*rng.integers([[0], [0], [0], [1]], 30, (4, 70)))
    searched = pm.analyze(net).total_slack
    monkeypatch.setattr(total_slack, "MOST_WORK_UNASKED", 0)
    monkeypatch.setattr(total_slack, "_LEAST_TO_ELIMINATE", 0)
    assert pm.analyze(net).to_dict()["total_slack"] == searched
    monkeypatch.setattr(ways_back, "_MOST_STEPS", 5)
    data = pm.analyze(net).to_dict()
    assert data["total_slack"] is None
    assert "total_slack is left out" in data["notes"][-1]


def test_the_swiss_railway_has_its_total_slack_unasked(data):
    result = pm.analyze(pm.load(data / "railway" / "switzerland.csv"))
    spare = result.to_dict()["total_slack"]
    assert {name for name, slack in spare.items() if slack == 0} == set(result.critical_places)
