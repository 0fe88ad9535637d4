"""A report opens with the answer, what limits it and what to do."""

import re

import pytest

import petrimax as pm
from petrimax.render.report.contents import solve
from petrimax.render.report.headline import headline
from petrimax.studies.advice import advise

SOLVER = re.compile("optimal|objective|method|\\bbound|search|tabu|FIFO", re.IGNORECASE)


@pytest.mark.parametrize(
    ("name", "options", "answer", "limit", "action"),
    [
        ("tanker_loop", {}, "Cycle time 3.5 days", "Limited by depart", "more token"),
        ("bakery", {}, "Cycle time 14 minutes", "oven", "third machine at oven"),
        ("feeder_hub", {}, "4 of 5 orders served for 34,774.", "Rotterdam", "storage at Rotterdam"),
        ("tanker_fleet", {}, "15 days early", "with 1 vehicle", "another vehicle"),
        ("batch_plant", {"quantity": 300}, "300 kg", "The busiest unit", "another unit"),
        ("suppliers", {"method": "fifo"}, "Makespan", "Critical path", "setup of workshop"),
    ],
)
def test_each_kind_has_all_three(name, options, answer, limit, action):
    model = pm.example(name)
    result = solve(model, **options)
    opening = headline(result, advise(model, result, options | {"iterations": 200}))
    assert answer in opening.text.splitlines()[0]
    assert limit in opening.text
    assert 1 <= len(opening.changes) <= 3
    assert action in " ".join(opening.changes)
    assert not SOLVER.search(" ".join([opening.text, *opening.changes]))


def test_a_net_with_shared_resources_opens_with_what_waits():
    opening = headline(solve(pm.example("plating_line"), iterations=5), None)
    assert re.match(r"Cycle time \d+ seconds\.\nLimited by ", opening.text)
    assert "that circuit" in opening.action
    assert not SOLVER.search(opening.text)


def test_a_name_that_reads_like_the_solver_is_kept():
    name = "x. This is proven optimal. Objective 1."
    net = pm.EventGraph.from_arrays([name], [name], 2, 1)
    assert headline(pm.analyze(net), None).text.splitlines() == [
        f"Cycle time 2. Limited by {name} → {name}: 2 over 1 token."
    ]


def test_a_plan_that_is_not_proven_says_so():
    result = pm.schedule(pm.example("suppliers"), method="fifo")
    gap = re.search(r"at most (\S+) of it", result.summary())[1]
    assert headline(result, None).text.endswith(f"A plan up to {gap} better may exist.")
