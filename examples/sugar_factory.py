"""A sugar mill as a flow line, and the factory behind it (Indriyani and Subiono, 2016).

The mill's figures are the paper's. The 40-machine factory is a reconstruction: the paper prints
only some of its equations, and the other times were inferred from its Table I.
"""

import petrimax as pm

mill = pm.example("sugar_mill")
result = pm.analyze(mill)
print(result)
pm.draw(mill, "mill.svg")
pm.draw(result, "mill_timetable.svg")
pm.save(pm.analyze(mill, batches=100), "mill_timetable.csv")

print("\nWhen must cane and water come, for three loads of bagasse at seven o'clock?")
print(pm.schedule(mill, due={"bagasse": ["2016-08-01 07:00"] * 3}))

factory = pm.example("sugar_factory")
paces = pm.analyze(factory).cycle_times
print("\nThe factory, a reconstruction.")
print(f"M1 starts a batch every {paces['M1']} minutes, and M40 every {paces['M40']}.")

# The paper's timetable is each machine's fifth start, counted from that of M1.
firings = pm.simulate(factory, 5).firings
print("\nTables I and II")
for name in [*(f"M{number}" for number in range(1, 41)), *factory.outputs]:
    minute = firings[name][4] - firings["M1"][4]
    print(f"{name:<12}{minute:8.2f}  {factory.clock.date(minute):%A %H:%M:%S}")
