"""From a net to its matrices, through the algebra, and back to a net.

Two tankers shuttle fuel between two terminals (Subiono and Fahim, 2016).
"""

import petrimax as pm
from petrimax import maxplus

net = pm.example("tanker_loop")
print(pm.to_implicit(net).equations(), end="\n\n")

system = pm.to_state_space(net)
print(system, end="\n\n")
print("Cycle time:", maxplus.eigenvalue(system.A))
print("The pattern repeats every", maxplus.cyclicity(system.A), "voyages.")
print("A periodic timetable:", maxplus.eigenvectors(system.A), sep="\n", end="\n\n")

# The fuel goes on to a depot that takes 4 days for each cargo, and becomes the bottleneck.
depot = maxplus.StateSpace(
    [[4]], [[0]], [[4]], states=["unload"], inputs=["cargo"], outputs=["stored"], unit="day"
)
chain = maxplus.series(system, depot)
print(chain.simulate(6), end="\n\n")
print(pm.analyze(pm.from_state_space(chain)))

pm.save(chain, "tanker_and_depot.tex")
print("Wrote tanker_and_depot.tex")
