import pytest

import petrimax as pm
from tests.planning.plant.plants import random_plant
from tests.planning.plant.replay import replay, stages_of

cpsat = pytest.importorskip("tests.planning.plant.cpsat", reason="needs the exact extra")


def agree(plant, quantity):
    tables, amounts = plant.to_tables(), dict.fromkeys(plant.products, quantity)
    status, shortest, _ = cpsat.solve(tables, amounts)
    if status == "INFEASIBLE":
        with pytest.raises(pm.NoAnswerError, match=r"There is no schedule\.\nIn the way is"):
            pm.schedule(plant, quantity=quantity, leftovers=True)
        return status
    result = pm.schedule(plant, quantity=quantity, leftovers=True)
    assert (status, result.makespan, result.lower_bound) == ("OPTIMAL", shortest, shortest)
    replay(tables, result.to_dict()["runs"])
    # With no search there is only the bound, which must hold all the same.
    try:
        assert (
            pm.schedule(plant, quantity=quantity, leftovers=True, iterations=0).lower_bound
            <= shortest
        )
    except pm.NoAnswerError as error:
        assert "could not rule one out" in str(error)
    return status


@pytest.mark.parametrize(
    ("name", "quantity"),
    [
        ("batch_plant", 600),
        ("creamery", 1500),
        ("creamery", 4000),
        ("paint_works", 400),
        ("paint_works", 1200),
    ],
)
def test_bundled_plants(nets, name, quantity):
    assert agree(pm.load(nets / f"{name}.toml"), quantity) == "OPTIMAL"


def test_random_plants():
    statuses = []
    for seed in range(80):
        plant = random_plant(seed)
        runs = cpsat.runs_needed(stages_of(plant.to_tables()), dict.fromkeys(plant.products, 60))
        if sum(runs.values()) <= 12:
            statuses.append(agree(plant, 60))
    assert statuses.count("OPTIMAL") > 35 and statuses.count("INFEASIBLE") > 5
