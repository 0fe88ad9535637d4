"""Build a net, find what limits it, change it, and look at its matrices."""

import petrimax as pm

net = pm.EventGraph(unit="day", inputs=["fuel ready"], outputs=["fuel on sale"])
net.add_place("fuel ready", "depart")
net.add_place("depart", "arrive", time=5, name="laden voyage")
net.add_place("arrive", "depart", time=2, tokens=2, name="return voyage")
net.add_place("arrive", "fuel on sale")

print(pm.analyze(net), end="\n\n")
print(pm.simulate(net, inputs={"fuel ready": [0, 1, 2, 12]}), end="\n\n")
print(pm.to_state_space(net), end="\n\n")
pm.draw(net, "tankers.svg")

net.set_place("return voyage", tokens=3)
print("With a third tanker:", pm.analyze(net).cycle_time_exact, "days")
