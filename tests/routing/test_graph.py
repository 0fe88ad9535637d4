"""TimeExpandedGraph alone, and what it hands to other solvers."""

import math

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra

import petrimax as pm

ARCS = st.lists(
    st.tuples(*(st.integers(0, most) for most in (3, 3, 3, 1, 9)), st.sampled_from([None, 1, 3])),
    max_size=30,
)


@given(ARCS, st.integers(0, 4), st.sampled_from([0, 2]))
def test_the_sweep_equals_networkx_with_circuits_of_no_time(arcs, due, quantity):
    graph, peer = pm.TimeExpandedGraph(), nx.MultiDiGraph()
    for node in ((0, 0), (3, 4)):
        graph.add_node(node)
        peer.add_node(node)
    for source, time, target, lasts, cost, capacity in arcs:
        ends = (source, time), (target, time + lasts)
        graph.add_arc(*ends, cost=cost, capacity=capacity)
        if capacity is None or capacity >= quantity:
            peer.add_edge(*ends, weight=cost)
    costs = nx.single_source_dijkstra_path_length(peer, (0, 0))
    exported = graph.to_networkx(quantity=quantity)
    assert nx.single_source_dijkstra_path_length(exported, (0, 0)) == costs
    row = dijkstra(graph.to_scipy(quantity=quantity), indices=graph.nodes.index((0, 0)))
    assert {n: cost for n, cost in zip(graph.nodes, row, strict=True) if cost < math.inf} == costs
    ends = [(cost, time) for (site, time), cost in costs.items() if site == 3 and time <= due]
    if not ends:
        with pytest.raises(pm.NoAnswerError):
            graph.shortest_path((0, 0), 3, due=due, quantity=quantity)
        return
    path = graph.shortest_path((0, 0), 3, due=due, quantity=quantity)
    assert (path.cost, path.arrival) == min(ends)
    taken = [graph.arcs[k] for k in path.arcs]
    assert [arc[:2] for arc in taken] == list(zip(path.nodes, path.nodes[1:], strict=False))
    assert sum(arc[2] for arc in taken) == path.cost


def test_a_cost_may_be_negative_only_if_time_passes():
    graph = pm.TimeExpandedGraph()
    graph.add_arc(("A", 0), ("B", 1), cost=1)
    graph.add_arc(("B", 1), ("B", 2.5), cost=-4)
    assert graph.shortest_path(("A", 0), "B").cost == -3
    with pytest.raises(pm.InputError, match="takes no time"):
        graph.add_arc(("A", 0), ("B", 0), cost=-1)
    with pytest.raises(pm.InputError, match="back in time"):
        graph.add_arc(("A", 1), ("B", 0))
    with pytest.raises(pm.InputError, match="no node"):
        graph.shortest_path(("A", 0.5), "B")


def test_a_chain_s_graph_gives_its_orders_their_uncapacitated_costs():
    chain = pm.example("feeder_hub")
    graph = chain.expand()
    for found in pm.route(chain, uncapacitated=True).orders:
        order = chain.orders[found.name]
        path = graph.shortest_path((order.source, order.release), order.target, due=order.due)
        assert path.cost * order.quantity == pytest.approx(found.cost)


def test_the_dimacs_file_has_whole_lengths_and_says_their_scale(tmp_path):
    graph = pm.TimeExpandedGraph()
    graph.add_arc(("B\na 1 1 1", 2), ("C", 3), cost=0.25, capacity=1)
    graph.add_arc(("A", 0.5), ("B\na 1 1 1", 2), cost=3)
    with pytest.warns(pm.PetrimaxWarning, match="capacities"):
        pm.save(graph, tmp_path / "all.gr")
    lines = (tmp_path / "all.gr").read_text().splitlines()
    assert [line for line in lines if line[0] != "c"] == ["p sp 3 2", "a 1 2 300", "a 2 3 25"]
    assert {"c lengths are costs times 100", 'c node 1 "A" 0.5'} <= set(lines)
    pm.save(graph, tmp_path / "large.gr", quantity=2)
    assert (tmp_path / "large.gr").read_text().endswith("\na 1 2 3\n")
