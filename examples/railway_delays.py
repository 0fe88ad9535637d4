"""How stable is a timetable, how far does a delay spread, and what would make it faster?

Run: python railway_delays.py [TIMETABLE]

TIMETABLE is a net with a timetable, or a LinTim folder such as TimPassLib's Swiss long-distance
network. With none, the bundled branch line is used.
"""

import sys

import petrimax as pm

net = pm.load(sys.argv[1]) if len(sys.argv) > 1 else pm.example("branch_line")

checked = pm.delay(net)
if not checked.feasible:
    sys.exit(checked.summary())

worst = next(iter(checked.harm))
result = pm.delay(net, {worst: 10}, recovery_from=worst)
print(result, end="\n\n")
print(pm.tune(net))

pm.draw(result, "delay_spread.svg")
pm.draw(result, "delay_harm.svg", view="harm")
print("\nWrote delay_spread.svg and delay_harm.svg")
