"""Draw the pictures of docs/images that the README and the pages on diagrams show."""

from __future__ import annotations

from pathlib import Path

import petrimax as pm

IMAGES = Path(__file__).with_name("images")
MATRIX = [[None, 3, None, 1], [2, None, 1, None], [1, 2, 2, None], [None, None, 1, None]]


def main() -> None:
    for name in ("tanker_loop", "sugar_mill"):
        pm.draw(pm.example(name), IMAGES / f"{name}.svg")
    pm.draw(pm.example("branch_line"), IMAGES / "branch_line.svg", shade="slack")
    pm.draw(pm.maxplus.Matrix(MATRIX), IMAGES / "precedence_graph.svg")
    pm.draw(pm.route(pm.example("feeder_hub")), IMAGES / "hub_flows.svg")
    pm.draw(pm.route(pm.example("campinas_kassel"), time_limit=600), IMAGES / "chain_flows.svg")
    pm.draw(pm.schedule(pm.example("suppliers"), iterations=200), IMAGES / "shop_gantt.svg")
    tuning = pm.tune(pm.example("sugar_mill"), target=2, costs={"machine *": 10})
    pm.draw(tuning, IMAGES / "trade_off.svg")


if __name__ == "__main__":
    main()
