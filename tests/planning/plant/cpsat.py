"""The shortest campaign as a CP-SAT model, from the plant's tables. Times must be whole."""

from itertools import combinations, pairwise, product
from math import ceil, lcm

from ortools.sat.python import cp_model

from tests.planning.plant.replay import stages_of


def runs_needed(stages, amounts):
    """The fewest runs of each stage that make the ``amounts``."""
    counts = {}
    while len(counts) < len(stages):
        for name, stage in stages.items():
            takers = [other for other in stages if name in stages[other]["needs"]]
            if all(other in counts for other in takers):
                drawn = sum(counts[other] * stages[other]["needs"][name] for other in takers)
                counts[name] = ceil((drawn + int(amounts.get(name, 0))) / stage["batch"])
    return counts


def solve(tables, amounts, *, seconds=None, workers=1, even_split=False):
    """Returns the status, the best makespan found or None, and the solver's bound.

    With ``even_split``, stages that take the same product draw it in a fixed order, each in
    proportion to its need. Otherwise that order is the solver's to choose, as it is petrimax's.
    """
    stages = stages_of(tables)
    counts = runs_needed(stages, amounts)
    horizon = int(sum(counts[n] * (s["time"] + s["cleaning"]) for n, s in stages.items()))
    model = cp_model.CpModel()
    start = {n: [model.new_int_var(0, horizon, "") for _ in range(counts[n])] for n in stages}
    free = {}
    for name, stage in stages.items():
        free[name] = [begin + int(stage["time"]) for begin in start[name]]
        if stage["holds_unit"]:
            ends, free[name] = free[name], [model.new_int_var(0, horizon, "") for _ in start[name]]
            for end, emptied in zip(ends, free[name], strict=True):
                model.add(emptied >= end)
        for earlier, later in pairwise(start[name]):
            model.add(earlier <= later)
    _material(model, stages, start, free, even_split)
    _units(model, stages, start, free, horizon)
    makespan = model.new_int_var(0, horizon, "")
    for name, stage in stages.items():
        for begin in start[name][-1:]:
            model.add(makespan >= begin + int(stage["time"]))
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    if seconds is not None:
        solver.parameters.max_time_in_seconds = seconds
    status = solver.status_name(solver.solve(model))
    found = round(solver.objective_value) if status in ("OPTIMAL", "FEASIBLE") else None
    return status, found, solver.best_objective_bound


def _units(model, stages, start, free, horizon):
    on, spans, whole = {}, {}, {}
    for name, stage in stages.items():
        for k, (begin, end) in enumerate(zip(start[name], free[name], strict=True)):
            size = int(stage["time"])
            if stage["holds_unit"]:
                size = model.new_int_var(size, horizon, "")
            whole[name, k] = model.new_interval_var(begin, size, end, "")
            for unit in stage["units"]:
                on[name, k, unit] = model.new_bool_var("")
                span = model.new_optional_interval_var(begin, size, end, on[name, k, unit], "")
                spans.setdefault(unit, []).append(span)
            model.add_exactly_one(on[name, k, unit] for unit in stage["units"])
    for intervals in spans.values():
        model.add_no_overlap(intervals)
    # Redundant, to help the solver: runs that need a set of units never outnumber it.
    for units in {frozenset(s["units"]) for s in stages.values() if len(s["units"]) > 1}:
        inside = [span for (n, _), span in whole.items() if units.issuperset(stages[n]["units"])]
        model.add_cumulative(inside, [1] * len(inside), len(units))
    for a, b in combinations(stages, 2):
        common = [unit for unit in stages[a]["units"] if unit in stages[b]["units"]]
        for i, j in product(range(len(start[a])), range(len(start[b]))) if common else ():
            first = model.new_bool_var("")
            for unit in common:
                both = [on[a, i, unit], on[b, j, unit]]
                after_a = start[b][j] >= free[a][i] + int(stages[a]["cleaning"])
                after_b = start[a][i] >= free[b][j] + int(stages[b]["cleaning"])
                model.add(after_a).only_enforce_if([*both, first])
                model.add(after_b).only_enforce_if([*both, ~first])


def _material(model, stages, start, free, even_split):
    scale = lcm(
        *(x.denominator for s in stages.values() for x in (s["batch"], *s["needs"].values()))
    )
    follows = {}
    for name, stage in stages.items():
        for j in range(len(start[name])) if stage["no_wait"] else ():
            follows |= {(name, j, source): model.new_bool_var("") for source in stage["needs"]}
            model.add_exactly_one(follows[name, j, source] for source in stage["needs"])
    for source, maker in stages.items():
        needs = {
            n: int(s["needs"][source] * scale) for n, s in stages.items() if source in s["needs"]
        }
        batch = int(maker["batch"] * scale)
        for (name, j), (low, high, before) in _drawn_before(
            model, needs, start, even_split
        ).items():

            def exceeds(amount, low=low, high=high, before=before):
                """Whether more than ``amount`` is drawn before this run."""
                if not low <= amount < high:
                    return low > amount
                literal = model.new_bool_var("")
                model.add(before > amount).only_enforce_if(literal)
                model.add(before <= amount).only_enforce_if(~literal)
                return literal

            begin, overlap, need = start[name][j], int(stages[name]["overlap"]), needs[name]
            for k in range(low // batch, min(ceil((high + need) / batch), len(start[source]))):
                end = start[source][k] + int(maker["time"])
                model.add(begin >= end - overlap).only_enforce_if(exceeds(k * batch - need))
                not_gone = _negation(exceeds((k + 1) * batch - 1))
                if maker["holds_unit"]:
                    model.add(free[source][k] >= begin).only_enforce_if(not_gone)
                if maker["durability"] is not None:
                    model.add(begin <= end + int(maker["durability"])).only_enforce_if(not_gone)
                if stages[name]["no_wait"]:
                    enough = _negation(exceeds((k + 1) * batch - need))
                    tied = [enough, follows[name, j, source]]
                    model.add(begin <= end - overlap).only_enforce_if(tied)


def _negation(literal):
    return not literal if isinstance(literal, bool) else ~literal


def _drawn_before(model, needs, start, even_split):
    """For each run that takes a product: the least, the most and the actual amount drawn before."""
    draws = [(name, j) for name in needs for j in range(len(start[name]))]
    if even_split or len(needs) == 1:
        found, total = {}, 0
        draws.sort(key=lambda draw: (draw[1] + 0.5) / len(start[draw[0]]))
        for name, j in draws:
            found[name, j], total = (total, total, total), total + needs[name]
        for (a, i), (b, j) in pairwise(draws):
            model.add(start[a][i] <= start[b][j])
        return found
    terms = {(name, j): [j * needs[name]] for name, j in draws}
    first = {}
    for (a, i), (b, j) in combinations(draws, 2):
        if a != b:
            first[a, i, b, j] = literal = model.new_bool_var("")
            model.add(start[a][i] <= start[b][j]).only_enforce_if(literal)
            model.add(start[b][j] <= start[a][i]).only_enforce_if(~literal)
            terms[b, j].append(needs[a] * literal)
            terms[a, i].append(needs[b] * (1 - literal))
            if i:
                model.add_implication(literal, first[a, i - 1, b, j])
            if j:
                model.add_implication(first[a, i, b, j - 1], literal)
    found, stretches = {}, []
    for name, j in draws:
        low = j * needs[name]
        high = low + sum(need * len(start[n]) for n, need in needs.items() if n != name)
        before = model.new_int_var(low, high, "")
        model.add(before == sum(terms[name, j]))
        found[name, j] = (low, high, before)
        stretches.append(model.new_fixed_size_interval_var(before, needs[name], ""))
    if len(needs) > 2:  # three runs at one instant must still draw in some order
        model.add_no_overlap(stretches)
    return found
