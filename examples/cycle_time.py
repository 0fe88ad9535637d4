"""How many tankers does a shuttle need before the loading berth becomes the limit?"""

import petrimax as pm

net = pm.EventGraph(unit="day")
net.add_place("depart", "arrive", time=5, name="laden voyage")
net.add_place("arrive", "depart", time=2, tokens=1, name="return voyage")
net.add_place("depart", "depart", time=2.5, tokens=1, name="loading berth")

for tankers in range(1, 5):
    net.set_place("return voyage", tokens=tankers)
    result = pm.analyze(net)
    assert result.verify()
    limit = " and ".join(result.critical_places)
    print(f"With {tankers}: a delivery every {result.cycle_time} days, limited by {limit}.")

print(result.tables()["places"])
pm.draw(result, "shuttle.svg")
