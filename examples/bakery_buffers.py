"""At its mean times, the bakery gains nothing from buffers. With random times, it does.

Run: python bakery_buffers.py
"""

import petrimax as pm

line = pm.example("bakery")
print(pm.tune(line), end="\n\n")
print(pm.estimate(line), end="\n\n")

result = pm.sweep(line, {"oven.buffer": range(5), "oven.count": [2, 3]})
print(result)
pm.save(result, "bakery_buffers.csv")
pm.draw(result, "bakery_buffers.svg")
print("\nWrote bakery_buffers.csv and bakery_buffers.svg")
