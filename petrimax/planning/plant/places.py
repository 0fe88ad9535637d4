"""The places of the event graph in which one step of a mode repeats for ever."""

from __future__ import annotations

from collections import defaultdict

from petrimax.planning.plant.timeline import Timeline

Place = tuple[int, int, int, int]  # source run, target run, tokens, lag


def places_of(line: Timeline) -> tuple[list[int], dict[tuple[int, int, int], int]]:
    """The runs in the order of the mode's states, and the lag of each (source, target, tokens)."""
    feeds, drawers, leader = _material(line)
    turns, emptyings = _units(line, drawers)

    def anchor(run: int) -> tuple[int, int]:
        """The run that a chain of no-wait runs hangs from, and how long after it this starts."""
        offset = 0
        while run in leader:
            run, offset = leader[run][0], offset + leader[run][1]
        return run, offset

    def anchored(places: list[Place]) -> list[Place]:
        # What a no-wait run would wait for, its anchor waits for instead.
        return [
            (source, anchor(target)[0], tokens, lag - anchor(target)[1])
            for source, target, tokens, lag in places
            if tokens or anchor(source)[0] != anchor(target)[0]
        ]

    places = anchored(feeds + turns) + [(run, to, 0, lag) for to, (run, lag) in leader.items()]
    emptyings = anchored(emptyings)
    into: dict[int, list[Place]] = defaultdict(list)
    for place in places + emptyings:
        into[place[1]].append(place)
    for source, target, tokens, lag in emptyings:
        # A unit is emptied when its last taker can start, so it waits for what that waits for.
        if any(earlier[2] for earlier in into[source]):
            places.append((source, target, tokens, lag))
        else:
            places += [(earlier[0], target, tokens, earlier[3] + lag) for earlier in into[source]]
    lags: dict[tuple[int, int, int], int] = {}
    for source, target, tokens, lag in places:
        if tokens or source != target:
            lags[source, target, tokens] = max(lag, lags.get((source, target, tokens), lag))

    def position(run: int) -> tuple[int, ...]:
        first = anchor(run)[0]
        return line.moves[first][0], first, line.moves[run][0], run

    return sorted(range(len(line.moves)), key=position), lags


def _material(
    line: Timeline,
) -> tuple[list[Place], dict[int, list[int]], dict[int, tuple[int, int]]]:
    """The places from feeders, the runs that draw on each run, and each no-wait run's feeder."""
    recipe, drawn = line.recipe, [0] * len(line.counts)
    places, leader = [], {}
    drawers: dict[int, list[int]] = defaultdict(list)
    for run, (stage, unit, follows) in enumerate(line.moves):
        for source, need in recipe.inputs[stage]:
            batch, lag = recipe.batch[source], recipe.time[source] - recipe.overlap[stage]
            feeders = line.runs[source][
                drawn[source] // batch : -(-(drawn[source] + need) // batch)
            ]
            drawn[source] += need
            # Between two units, the place from the last feeder to its first taker says all.
            for feeder in {line.moves[feeder][1]: feeder for feeder in feeders}.values():
                if all(line.moves[other][:2] != (stage, unit) for other in drawers[feeder]):
                    places.append((feeder, run, 0, lag))
            for feeder in feeders:
                drawers[feeder].append(run)
            if source == follows:
                leader[run] = (feeders[-1], lag)
    return places, drawers, leader


def _units(line: Timeline, drawers: dict[int, list[int]]) -> tuple[list[Place], list[Place]]:
    """The places from each run to the next on its unit, and those from the runs that empty it."""
    recipe = line.recipe
    on_unit: dict[int, list[int]] = defaultdict(list)
    for run, (_, unit, _) in enumerate(line.moves):
        on_unit[unit].append(run)
    turns, emptyings = [], []
    for runs in on_unit.values():
        for run, following in zip(runs, [*runs[1:], runs[0]], strict=True):
            stage, tokens = line.moves[run][0], int(following <= run)
            cleaning = 0 if line.moves[following][0] == stage else recipe.cleaning[stage]
            turns.append((run, following, tokens, recipe.time[stage] + cleaning))
            if recipe.holds[stage]:
                last = {line.moves[drawer][1]: drawer for drawer in drawers[run]}
                emptyings += [(drawer, following, tokens, cleaning) for drawer in last.values()]
    return turns, emptyings
