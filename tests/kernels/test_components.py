import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from petrimax.kernels.components import find_circuit, highest_upstream, strong_components

N = 9
ARCS = st.lists(st.tuples(st.integers(0, N - 1), st.integers(0, N - 1)), max_size=16)


def both_forms(arcs):
    graph = nx.DiGraph(arcs)
    graph.add_nodes_from(range(N))
    return graph, *np.array(arcs, int).reshape(-1, 2).T


@given(ARCS)
def test_components_are_those_of_networkx_in_topological_order(arcs):
    graph, source, target = both_forms(arcs)
    count, label = strong_components(N, source, target)
    found = [np.flatnonzero(label == c).tolist() for c in range(count)]
    assert sorted(found) == sorted(map(sorted, nx.strongly_connected_components(graph)))
    assert (label[source] <= label[target]).all()
    rank = np.random.default_rng(0).permutation(count)
    highest = [max(rank[label[u]] for u in {v, *nx.ancestors(graph, v)}) for v in range(N)]
    assert highest_upstream(rank, label[source], label[target])[label].tolist() == highest


@given(ARCS)
def test_a_circuit_is_found_if_there_is_one(arcs):
    graph, source, target = both_forms(arcs)
    circuit = find_circuit(N, source, target)
    assert (circuit is None) == nx.is_directed_acyclic_graph(graph)
    if circuit is not None:
        assert target[circuit].tolist() == np.roll(source[circuit], -1).tolist()
        assert len(set(source[circuit])) == len(circuit)
