"""Walk through a schedule with the plant's tables in hand. Nothing here comes from petrimax."""

from collections import defaultdict, deque
from fractions import Fraction

SLACK = 1e-6


def stages_of(tables):
    """The stages of ``plant.to_tables()``, with defaults filled in and amounts exact."""
    stages = {}
    for row in tables["stages"]:
        stage = {"cleaning": 0, "overlap": 0, "durability": None, "units": [row["name"]]}
        stage |= {"holds_unit": False, "no_wait": False, "takes": {}} | row
        for key in ("time", "batch", "cleaning", "overlap", "durability"):
            stage[key] = None if stage[key] is None else Fraction(str(stage[key]))
        shares = stage["takes"].items()
        stage["needs"] = {name: Fraction(str(share)) * stage["batch"] for name, share in shares}
        stages[row["name"]] = stage
    return stages


def replay(tables, runs, storage=None):
    """Assert every rule. Returns what is in stock at the end, and each product's longest waits.

    ``storage`` bounds how long a whole charge waits, in place of the durability of stocks.
    """
    stages = stages_of(tables)
    runs = sorted((dict(run, busy=run["end"]) for run in runs), key=lambda run: run["start"])
    stock = defaultdict(deque)
    for run in runs:
        stage = stages[run["stage"]]
        assert run["unit"] in stage["units"], f"wrong unit: {run}"
        assert run["start"] >= 0, f"before time 0: {run}"
        assert abs(run["end"] - run["start"] - stage["time"]) < SLACK, f"wrong length: {run}"
        stock[run["stage"]].append([run, stage["batch"]])
    oldest, charge = defaultdict(float), defaultdict(float)
    for run in runs:
        stage, allowed = stages[run["stage"]], []
        for name, need in stage["needs"].items():
            waits = []
            while need:
                assert stock[name], f"material balance: no {name} for {run}"
                feeder, left = stock[name][0]
                taken = min(need, left)
                need, stock[name][0][1] = need - taken, left - taken
                if taken == left:
                    stock[name].popleft()
                waits.append(run["start"] - feeder["end"])
                if stages[name]["holds_unit"]:
                    feeder["busy"] = max(feeder["busy"], run["start"])
            assert min(waits) >= -stage["overlap"] - SLACK, (
                f"material balance: {name} is late: {run}"
            )
            allowed.append(min(waits) + stage["overlap"])
            oldest[name], charge[name] = max(oldest[name], *waits), max(charge[name], min(waits))
            if storage is not None and not stages[name]["holds_unit"]:
                assert min(waits) <= storage + SLACK, f"storage time of {name}: {run}"
            elif stages[name]["durability"] is not None:
                assert max(waits) <= stages[name]["durability"] + SLACK, f"durability: {run}"
        assert not stage["no_wait"] or min(allowed) < SLACK, f"no-wait: {run}"
    last = {}
    for run in runs:
        if before := last.get(run["unit"]):
            assert run["start"] >= before["busy"] - SLACK, f"two runs on a unit: {before}, {run}"
            if before["stage"] != run["stage"]:
                clean = before["busy"] + stages[before["stage"]]["cleaning"]
                assert run["start"] >= clean - SLACK, f"cleaning: {before}, {run}"
        last[run["unit"]] = run
    left = {name: sum(amount for _, amount in lots) for name, lots in stock.items() if lots}
    return left, dict(oldest), dict(charge)
