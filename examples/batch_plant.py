"""From a recipe to its modes, its shortest campaign and its best repeating round.

The plant is that of Al Bermanei, Böling and Högnäs (2023). Writes two charts and a table.
"""

import petrimax as pm

plant = pm.example("batch_plant")

for mode in plant.modes().values():
    print(f"{mode.name}: {', '.join(mode.states)} start every {mode.eigenvalue:g} hours")

campaign = pm.schedule(plant, quantity=1200)
print(f"\n{campaign}")
pm.draw(campaign, "campaign.svg")
pm.save(campaign, "runs.csv")

cyclic = pm.schedule(plant, cyclic=True, storage=60)
print(f"\n{cyclic}")
pm.draw(cyclic, "stocks.svg", view="stocks")
