"""Three suppliers serve two customers: a schedule, two disturbances, and every method compared.

The model is Ivanov and Sokolov's. They print no data, so the figures are made up.
"""

import petrimax as pm

shop = pm.example("suppliers")
pm.draw(shop, "precedence.svg")

plan = pm.schedule(shop)
print(plan)
pm.draw(plan, "gantt.svg")
pm.draw(plan, "flows.svg", view="flows")
pm.save(plan, "operations.csv")

print("\nAt hour 6 the workshop stops for three hours, and a rush order comes in.\n")
shop.add_job("spares", customer="north", volume=30, due=15, penalty=10)
shop.add_operation("mill spares", "spares", on={"workshop": 2, "assembler": 3})
later = plan.replan(6, outages=[("workshop", 6, 9)])
print(later.table("moved"))
pm.draw(later, "replanned.svg")

print()
comparison = pm.compare(shop)
print(comparison)
pm.draw(comparison, "methods.svg")
