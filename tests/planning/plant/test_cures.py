"""Each cure that is offered for a plant with no schedule is applied, as a user would apply it."""

import copy
import re

import pytest

import petrimax as pm
from tests.planning.plant.plants import random_plant
from tests.planning.plant.replay import replay


def followed(tables, reason, storage):
    """The plant and the storage time after doing what the words say."""
    tables = copy.deepcopy(tables)
    stages = {stage["name"]: stage for stage in tables["stages"]}
    for name in re.findall(r"if (\w+) can leave", reason):
        stages[name]["holds_unit"] = False
    for name in re.findall(r"if (\w+) may wait after", reason):
        stages[name]["no_wait"] = False
    for name, wait in re.findall(r"if (\w+) may wait ([\d.]+)", reason):
        if f"storage time of {name}" in reason:
            storage = max(storage, float(wait))
        else:
            stages[name]["durability"] = float(wait)
    return tables, storage


def reasons(plant, **ask):
    try:
        pm.schedule(plant, iterations=300, **ask)
    except pm.NoAnswerError as error:
        return str(error).splitlines()[1:]
    return []


@pytest.mark.parametrize(
    "ask", [{"quantity": 150}, {"quantity": 150, "storage": 2}, {"cyclic": True, "storage": 2}]
)
def test_every_cure_gives_what_was_asked(ask):
    tried = 0
    for seed in (0, 2, 8, 13, 17, 19, 22):  # most other plants have a schedule
        plant = random_plant(seed, 3)
        for reason in reasons(plant, **ask):
            tables, storage = followed(plant.to_tables(), reason, ask.get("storage"))
            cured = pm.Plant.from_tables(tables)
            result = pm.schedule(cured, iterations=3000, gap=0.99, **ask | {"storage": storage})
            if "quantity" in ask:
                replay(tables, result.to_dict()["runs"], storage)
            tried += 1
    assert tried >= 4


def test_a_product_that_is_sent_to_a_tank_falls_under_the_storage_time():
    plant = pm.Plant(unit="hour")
    plant.add_stage("brew", time=1, batch=2, units=["kettle"], holds_unit=True)
    plant.add_stage("boil", time=3, batch=1, units=["kettle"], takes={"brew": 1})
    (reason,) = reasons(plant, quantity=2, storage=2)
    assert reason.endswith("if brew can leave kettle for a tank and if brew may wait 3 hours.")


def test_a_cure_names_the_amount_that_was_asked_and_a_wait_that_is_enough():
    plant = pm.Plant(unit="hour")
    plant.add_stage("curd", time="4/3", batch=10, durability=1)
    plant.add_stage("cheese", time=1, batch=20, takes={"curd": 1})
    (reason,) = reasons(plant, quantity=600)
    assert reason.endswith("600 kg of cheese can be made if curd may wait 1.3334 hours.")
