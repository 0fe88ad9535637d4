"""The experiment of Mates, Frazzon, Albrecht and Mayerle (2013), with the optimum beside it.

Orders reach a plant in Campinas from Monday to Wednesday. Each is due in Kassel when the myopic
rule would deliver it. How much does planning ahead save?

Run: python campinas_experiment.py [SCENARIOS]   (20 by default, about a second each)
"""

import random
import statistics
import sys

import petrimax as pm

ASSUMED = """\
From the paper: the machines, their costs and shifts, the stock costs, the fares, the weekly
sailings, and the arrival process. It prints no total cost that can be reproduced, so these
figures are ours. Assumed, as it does not give them: truck times of 3, 4 and 5 hours, storage at
2 an hour in the ports, free waiting in the order book, and no handling."""


def with_orders(releases, dues):
    chain = pm.example("campinas_kassel")
    chain.orders.clear()
    for k, (release, due) in enumerate(zip(releases, dues, strict=True), 1):
        chain.add_order(f"O{k:03}", "order book", "Kassel", release=release, due=due)
    return chain


def scenario(seed):
    """The gaps between orders are normal, with a mean of 20 minutes and a deviation of 5."""
    rng, releases, hour = random.Random(seed), [], 0.0
    while (hour := hour + max(0.0, rng.gauss(20, 5)) / 60) < 72:
        releases.append(round(hour, 2))
    # Six weeks leave time for the slowest vessel, so they do not steer the myopic rule.
    unhurried = pm.route(with_orders(releases, ["6 weeks"] * len(releases)), method="myopic")
    return with_orders(releases, [order.arrival for order in unhurried.orders])


def main(scenarios=20):
    print("seed  orders    myopic  sequential   optimal  proven")
    savings, rows = {"sequential": [], "optimal": []}, []
    for seed in range(scenarios):
        chain = scenario(seed)
        plans = pm.compare(chain, time_limit=60).results
        cost = {method: plan.total_cost for method, plan in plans.items()}
        rows.append(cost.values())
        stranded = [method for method, plan in plans.items() if not plan.ok]
        print(
            f"{seed:4}  {len(chain.orders):6}  {cost['myopic']:8,.0f}  {cost['sequential']:10,.0f}"
            f"  {cost['optimal']:8,.0f}  {'yes' if plans['optimal'].proven_optimal else 'no'}"
            + f"  (required orders left unserved by {', '.join(stranded)})"
            * bool(stranded)
        )
        for method, saved in savings.items():
            saved.append(1 - cost[method] / cost["myopic"])
    means = [statistics.mean(column) for column in zip(*rows, strict=True)]
    print("mean          {:8,.0f}  {:10,.0f}  {:8,.0f}\n".format(*means))
    for method, saved in savings.items():
        spread = f"from {min(saved):.1%} to {max(saved):.1%}"
        print(f"{method} costs {statistics.mean(saved):.1%} less than myopic on average, {spread}.")
    print(f"\n{ASSUMED}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
