"""A user's program, which test_types.py hands to mypy. Each line that is marked must be rejected.

mypy's strict mode reports an ignore that nothing needs, so a mark on a line that passes fails too.
"""

from fractions import Fraction
from typing import assert_type

import petrimax as pm


def program(name: str) -> None:
    net, line = pm.example("tanker_loop"), pm.example("sugar_mill")
    chain, fleet = pm.example("feeder_hub"), pm.example("tanker_fleet")
    plant, shop = pm.example("batch_plant"), pm.load("shop.toml", kind=pm.Shop)

    assert_type(pm.analyze(net).cycle_time, float | None)
    assert_type(pm.analyze(net).cycle_time_exact, Fraction | None)
    assert_type(pm.analyze(line).machines["M1"], pm.MachineLoad)
    assert_type(pm.route(chain, time_limit=5).orders[0], pm.Itinerary)
    assert_type(pm.schedule(net, due=[10, 20]), pm.JustInTime)
    assert_type(pm.schedule(fleet, iterations=100).trips[0], pm.Trip)
    assert_type(pm.schedule(plant, quantity=300), pm.Campaign)
    assert_type(pm.schedule(plant, cyclic=True, storage="60 h"), pm.CyclicCampaign)
    assert_type(pm.schedule(shop, method="fifo", gap=0.01, seed=1), pm.ShopSchedule)
    assert_type(pm.compare(chain), pm.Comparison)
    assert_type(pm.tune(net, target=2).options[0], pm.Change)
    assert_type(pm.tune(net, budget=2), pm.Improvements)
    assert_type(pm.tune(net, cyclic=True, target=2), pm.Improvements)
    assert_type(pm.simulate(line, 5), pm.Simulation)
    assert_type(pm.to_state_space(net).A, pm.maxplus.Matrix)

    # A model whose kind only the file tells goes to any verb, and isinstance narrows it.
    model = pm.load(name)
    assert_type(pm.analyze(model), pm.Analysis)
    assert_type(pm.route(pm.example(name)), pm.RoutePlan)
    assert_type(pm.schedule(model, time_limit=3), pm.Result)
    assert_type(pm.tune(model), pm.Tuning)
    assert_type(pm.delay(model), pm.Delays)
    assert_type(pm.estimate(model), pm.Estimate)
    assert_type(pm.simulate(model, 3), pm.Simulation)
    if isinstance(model, pm.FlowLine):
        assert_type(pm.analyze(model), pm.LineAnalysis)
        model.add_machine()  # type: ignore[call-arg]

    pm.schedule(shop, tyme_limit=3)  # type: ignore[call-overload]
    pm.schedule(model, tyme_limit=3)  # type: ignore[call-overload]
    pm.schedule(shop, quantity=300)  # type: ignore[call-overload]
    pm.schedule(net)  # type: ignore[call-overload]
    pm.schedule(chain)  # type: ignore[call-overload]
    pm.route(chain, time_limit="soon")  # type: ignore[arg-type]
    pm.route(shop)  # type: ignore[arg-type]
    pm.analyze(fleet)  # type: ignore[call-overload]
    pm.load(name, fromat="csv")  # type: ignore[call-overload]
    print(pm.analyze(net).machines)  # type: ignore[attr-defined]
    print(pm.schedule(fleet).makespan)  # type: ignore[attr-defined]
    print(pm.analyse)  # type: ignore[attr-defined]
