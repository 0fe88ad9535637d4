// LEMON and Boost on one graph, for cycle_time.py.
//
// Usage: cycle_peers lemon|boost FILE SECONDS PATIENCE
// FILE holds int64 values: n, m, then m sources, m targets, m weights and m transit times.
// Prints the least CPU time of a solve, then the weight and transit time of the circuit found.
// It solves once, and again until SECONDS are spent. Building the graph is not timed.
// It prints nothing if a solve takes more than PATIENCE seconds of CPU time.
#include <lemon/howard_mmc.h>
#include <lemon/static_graph.h>
#include <sys/time.h>
#include <unistd.h>

#include <algorithm>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/howard_cycle_ratio.hpp>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <numeric>
#include <string>
#include <vector>

struct Arcs {
  int64_t nodes = 0;
  std::vector<std::pair<int, int>> ends;
  std::vector<int64_t> weight, transit;
};

struct Circuit {
  long long weight = 0, transit = 0;
};

// Both libraries' fastest graph types want the arcs sorted by source.
Arcs read(const char* path) {
  std::ifstream file(path, std::ios::binary);
  int64_t size[2];
  file.read(reinterpret_cast<char*>(size), sizeof size);
  const int64_t m = size[1];
  std::vector<int64_t> data(4 * m), order(m);
  file.read(reinterpret_cast<char*>(data.data()), 4 * m * sizeof(int64_t));
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) { return data[a] < data[b]; });
  Arcs arcs;
  arcs.nodes = size[0];
  for (int64_t a : order) {
    arcs.ends.emplace_back(data[a], data[m + a]);
    arcs.weight.push_back(data[2 * m + a]);
    arcs.transit.push_back(data[3 * m + a]);
  }
  return arcs;
}

double cpu_seconds() {
  timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

long patience;

template <class Solve>
void report(double seconds, Solve solve) {
  double best = 1e300, spent = 0;
  Circuit circuit;
  std::signal(SIGPROF, [](int) { _exit(0); });
  do {
    const itimerval limit{{0, 0}, {patience, 0}};
    setitimer(ITIMER_PROF, &limit, nullptr);
    const double start = cpu_seconds();
    circuit = solve();
    const double took = cpu_seconds() - start;
    best = std::min(best, took);
    spent += took;
  } while (spent < seconds);
  std::printf("%.9f %lld %lld\n", best, circuit.weight, circuit.transit);
}

// HowardMmc minimises and knows no transit times: it gives the mean of the negated weights.
void run_lemon(const Arcs& arcs, double seconds) {
  using Graph = lemon::StaticDigraph;
  Graph graph;
  graph.build(arcs.nodes, arcs.ends.begin(), arcs.ends.end());
  Graph::ArcMap<long long> cost(graph);
  for (size_t a = 0; a < arcs.ends.size(); ++a) cost[graph.arc(a)] = -arcs.weight[a];
  report(seconds, [&] {
    lemon::HowardMmc<Graph, Graph::ArcMap<long long>> howard(graph, cost);
    return howard.run() ? Circuit{-howard.cycleCost(), howard.cycleSize()} : Circuit{};
  });
}

void run_boost(const Arcs& arcs, double seconds) {
  struct Arc {
    double weight, transit;
  };
  using Graph = boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, Arc,
                                                   boost::no_property, uint32_t, uint32_t>;
  std::vector<Arc> values;
  for (size_t a = 0; a < arcs.ends.size(); ++a)
    values.push_back({double(arcs.weight[a]), double(arcs.transit[a])});
  Graph graph(boost::edges_are_sorted, arcs.ends.begin(), arcs.ends.end(), values.begin(),
              arcs.nodes);
  report(seconds, [&] {
    std::vector<boost::graph_traits<Graph>::edge_descriptor> found;
    boost::maximum_cycle_ratio(graph, get(boost::vertex_index, graph), get(&Arc::weight, graph),
                               get(&Arc::transit, graph), &found);
    Circuit circuit;
    for (auto arc : found) {
      circuit.weight += graph[arc].weight;
      circuit.transit += graph[arc].transit;
    }
    return circuit;
  });
}

int main(int argc, char** argv) {
  if (argc != 5) return 2;
  patience = std::stol(argv[4]);
  (std::string(argv[1]) == "lemon" ? run_lemon : run_boost)(read(argv[2]), std::stod(argv[3]));
}
