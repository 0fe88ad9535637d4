"""Tankers that bring fuel just in time (Subiono and Fahim, 2016): its Tables 1 and 2, and more.

The dates and voyage times are the paper's. It gives no quantities, so these are made up to fit.
"""

import petrimax as pm

DUE = ["09-20", "09-28", "10-06", "10-14", "10-17", "10-23"]
DUE += ["11-03", "11-10", "11-18", "11-26", "12-04"]


def fleet(capacities, k=None, quantity=None):
    """The eleven requests, each for a quantity of 50 except the k-th."""
    model = pm.Fleet(unit="day", outbound=5, return_=2)
    for number, capacity in enumerate(capacities, 1):
        model.add_vehicle(f"tanker {number}", capacity)
    for number, day in enumerate(DUE, 1):
        model.add_request(f"2013-{day}", quantity if number == k else 50)
    return model


result = pm.schedule(fleet([100]))
print(result)
pm.draw(result, "trips.svg")
pm.save(result, "trips.csv")
pm.save(result, "trips.ics")

print("\nTable 1: request k takes two trips.\n k  days early  on time")
for k in range(1, 12):
    plan = pm.schedule(fleet([100], k, 150), method="rotation")
    print(f"{k:2}  {plan.total_early:10}  {plan.requests_on_time:7}")

print("\nTable 2: a second tanker can carry only request k.\n k  days early  requests early")
for k in range(1, 6):
    plan = pm.schedule(fleet([100, 1], k, 1), method="rotation")
    print(f"{k:2}  {plan.total_early:10}  {len(DUE) - plan.requests_on_time:14}")

print("\nBeyond the paper: a second customer, and a tanker that is in dock until October.")
larger = fleet([100])
larger.add_vehicle("coaster", 60, available="2013-10-01")
larger.add_customer("island", outbound=2, return_=1.5)
for day in ("10-05", "10-15", "11-10"):
    larger.add_request(f"2013-{day}", 110, customer="island")
print(pm.schedule(larger))
print()
print(pm.schedule(larger, smallest_fleet=True).summary().split("\n\n")[0])
