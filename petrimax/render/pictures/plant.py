"""Pictures of a plant: its recipe and modes, and a schedule's runs, stocks and candidates."""

from __future__ import annotations

from typing import TYPE_CHECKING

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, quote, suggest
from petrimax.planning.plant.model import Plant, Stage, units_in_use
from petrimax.planning.plant.modes import Modes, allocation_texts
from petrimax.planning.plant.result import CyclicCampaign, PlantSchedule, timetable_to_draw
from petrimax.planning.plant.summary import amount_text
from petrimax.render.charts import axes
from petrimax.render.charts.gantt import Bar, gantt
from petrimax.render.diagram.drawn import NetDiagram
from petrimax.render.diagram.lettering import wrapped
from petrimax.render.diagram.look import HEAVY, NOTE_SIZE
from petrimax.render.diagram.sketch import Arc, Sketch, box
from petrimax.render.pictures.net_diagrams import MOST_PLACES, titled_net
from petrimax.render.style import CRITICAL, INK, MUTED, PALETTE, color, drawable, tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# No stage has these names, since a name never ends in a space.
_CLEANING, _WAITING = "cleaning ", "waiting in unit "
_MOST_MODES, _MOST_ALLOCATIONS = 48, 12  # about what fits a page, and a heading
_MOST_STOCKS_TOGETHER = 6  # more lines on one scale hide each other, so each then gets a lane
_HEADING_WIDTH = 300.0  # points


def recipe(plant: Plant) -> NetDiagram:
    """The stages and the flow between them. Stages that share a unit have one colour."""
    groups = _sharing(plant)
    fills = {name: tint(color(index)) for index, group in enumerate(groups) for name in group}
    sketch = Sketch()
    at = {
        name: sketch.add(box(name, _stage_text(plant, stage), fill=fills.get(name)))
        for name, stage in plant.stages.items()
    }
    for stage in plant.stages.values():
        for source, share in stage.takes.items():
            lines = [amount_text(share * stage.batch, plant.measure)]
            lines += [f"overlap {values.show(stage.overlap)}"] * bool(stage.overlap)
            lines += ["no wait"] * stage.no_wait
            width = HEAVY if stage.no_wait or plant.stages[source].holds_unit else None
            sketch.arcs.append(Arc(at[source], at[stage.name], "\n".join(lines), width=width))
    key = ["A bold arrow passes the product on with no tank in between."]
    key *= any(arc.width for arc in sketch.arcs)
    if 0 < len(groups) <= len(PALETTE):
        key.append("Stages of one colour compete for their units.")
    elif groups:
        key.append("Each coloured stage shares a unit with another.")
    stages, units = values.plural(len(at), "stage"), values.plural(len(units_in_use(plant)), "unit")
    return NetDiagram([sketch], [f"{stages} on {units}.", " ".join(key)])


def _sharing(plant: Plant) -> list[set[str]]:
    """The groups of stages that shared units tie together."""
    groups: list[set[str]] = []
    for unit in units_in_use(plant):
        users = {name for name, stage in plant.stages.items() if unit in stage.units}
        if len(users) > 1:
            tied = users.union(*(group for group in groups if group & users))
            groups = [group for group in groups if not group & users] + [tied]
    return groups


def _stage_text(plant: Plant, stage: Stage) -> str:
    span = plant.clock.span
    lines = [
        drawable(stage.name, 30),
        f"{amount_text(stage.batch, plant.measure)} in {span(stage.time)}",
    ]
    if stage.units != (stage.name,):
        lines.append(drawable(f"on {' or '.join(stage.units)}", 40))
    if stage.durability is not None:
        lines.append(f"keeps for {span(stage.durability)}")
    return "\n".join(lines)


def mode_graphs(modes: Modes, *, mode: str | None = None) -> NetDiagram:
    """Each mode's event graph, or that of one ``mode``. Many large ones show only their pace."""
    if mode is not None and mode not in list(modes):
        raise InputError(f"There is no mode {quote(mode)}.{suggest(mode, list(modes))}", key="mode")
    chosen = list(modes.values()) if mode is None else [modes[mode]]
    whole = len(chosen) == 1 or sum(len(each.net.places) for each in chosen) <= MOST_PLACES
    sketches = []
    for each in chosen[:_MOST_MODES]:
        pace = f"{each.name}: {each.net.clock.span(each.eigenvalue)} a step"
        where = values.listing(allocation_texts(each.units), _MOST_ALLOCATIONS)
        heading = f"{pace}\n{wrapped(drawable(where, 600), NOTE_SIZE, _HEADING_WIDTH)}"
        sketches.append(titled_net(heading, each.net, whole=whole))
    key = (
        "A bar is the start of a run, and a place gives the least time until another start. "
        "With a token, that start is in the next step. Heavy red lines set the pace."
    )
    lines = [f"The plant has {values.plural(len(modes), 'mode')}.", key, *modes.notes]
    if len(chosen) > _MOST_MODES:
        lines[0] += f" Only the first {_MOST_MODES} are drawn."
    if not whole:
        lines.append(
            "They are too large to read together, so each shows only a circuit that sets its pace. "
            f'To see one whole, use pm.draw(plant, view="modes", mode="{chosen[-1].name}").'
        )
    return NetDiagram(sketches, lines)


def plant_modes(plant: Plant, *, mode: str | None = None) -> NetDiagram:
    """The event graphs of `Plant.modes`."""
    return mode_graphs(plant.modes(), mode=mode)


def _mark_rounds(ax: Axes, result: PlantSchedule) -> None:
    """A dashed line where each later round begins, for the first hundred."""
    if isinstance(result, CyclicCampaign):
        later = range(1, min(max(2, result.rounds), 100))
        axes.mark_repeats(ax, (result.period * number for number in later), "a round begins")


def runs(result: PlantSchedule, ax: Axes | None = None) -> Axes:
    """A Gantt chart by unit, with cleaning and the time that a batch waits in its unit."""
    timetable, title = timetable_to_draw(result)
    problem, names = timetable.recipe, timetable.recipe.names
    listed = sorted(timetable.runs, key=lambda run: names.index(run.stage))
    bars = [Bar(run.unit, run.start, run.end, run.stage, run.stage) for run in listed]
    bars += [
        Bar(run.unit, run.end, run.emptied, _WAITING) for run in listed if run.emptied > run.end
    ]
    bars += [
        Bar(c.unit, c.start, c.end, _CLEANING) for c in timetable.changeovers if c.end > c.start
    ]
    styles: dict[str, dict[str, object]] = {
        _WAITING: {"facecolor": "#cbd2d9"},
        _CLEANING: {"facecolor": "white", "edgecolor": INK, "hatch": "/////"},
    }
    end = max(bar.end for bar in bars)
    for index, name in enumerate(names if len(names) <= len(PALETTE) else ()):
        styles[name] = {"facecolor": color(index)}
        if problem.grid.time(problem.time[index]) < end / 250:
            # A white edge, or none, would hide so thin a bar.
            styles[name] |= {"edgecolor": color(index), "linewidth": 0.3}
    ax = gantt(bars, problem.clock, ax, lanes=problem.unit_names, title=title, styles=styles)
    _mark_rounds(ax, result)
    return ax


def stocks(result: PlantSchedule, ax: Axes | None = None) -> Axes:
    """The stock of each product that waits between stages; of the final ones if none does."""
    timetable, title = timetable_to_draw(result)
    levels = timetable.stocks
    waiting = [
        name
        for name, steps in levels.items()
        if name not in result.amounts and any(level for _, level in steps)
    ]
    names, lines = waiting or list(result.amounts), []
    in_lanes = len(names) > _MOST_STOCKS_TOGETHER
    ax = axes.new_axes(ax, 10, 1.2 + 0.3 * len(names) if in_lanes else 3.6)
    end = max(steps[-1][0] for steps in levels.values())
    peaks = [max(level for _, level in levels[name]) for name in names]
    for lane, (name, peak) in enumerate(zip(names, peaks, strict=True)):
        times, amounts = zip(*levels[name], (end, levels[name][-1][1]), strict=True)
        ink = color(timetable.recipe.names.index(name))
        if in_lanes:
            tops = [lane + 0.4 - 0.8 * amount / (peak or 1) for amount in amounts]
            ax.fill_between(times, lane + 0.4, tops, step="post", color=ink, linewidth=0.6)
        else:
            lines += ax.step(times, amounts, where="post", color=ink, linewidth=1.2)
    labels = [drawable(name, 30) for name in names]
    if in_lanes:
        ticks = [f"{label}: {values.show(peak)}" for label, peak in zip(labels, peaks, strict=True)]
        ax.set_yticks(range(len(names)), ticks)
        ax.set_ylim(len(names) - 0.5, -0.5)
    else:
        ax.set_ylim(bottom=0)
        axes.legend(ax, lines, labels)
    ax.set_ylabel(drawable(f"{'most ' * in_lanes}in stock ({result.measure})"))
    ax.set_title(drawable(title, 130))
    ax.grid(axis="x" if in_lanes else "both")
    axes.time_axis(ax, timetable.recipe.clock)
    _mark_rounds(ax, result)
    return ax


def candidates(result: CyclicCampaign, ax: Axes | None = None) -> Axes:
    """Each candidate's rate against its storage time, under the rate that none can beat."""
    ax = axes.new_axes(ax, 8, 4)
    # Much slower rounds would squeeze the close contenders into one line.
    near = [c for c in result.candidates if c.rate >= 0.93 * result.rate]
    for feasible, label, face in (
        (True, "within the limits", color(0)),
        (False, "waits too long", "none"),
    ):
        if points := [(c.storage_time, c.rate) for c in near if c.feasible == feasible]:
            waits, rates = zip(*points, strict=True)
            ax.scatter(waits, rates, s=22, facecolor=face, edgecolor=color(0), label=label)
    ax.scatter(result.storage_time, result.rate, s=110, marker="*", color=CRITICAL, label="chosen")
    ax.axhline(result.rate_limit, color=MUTED, linestyle="--", label="no schedule is faster")
    ax.set_xlabel(drawable(f"storage time ({Clock(result.unit).units})"))
    ax.set_ylabel(drawable(f"{result.measure} per {result.unit or 'unit of time'}"))
    ax.set_title("Rounds that were tried")
    ax.grid()
    axes.legend(ax)
    return ax


VIEWS = {
    Plant: {"recipe": recipe, "modes": plant_modes},
    Modes: {"modes": mode_graphs},
    PlantSchedule: {"gantt": runs, "stocks": stocks},
    CyclicCampaign: {"gantt": runs, "stocks": stocks, "candidates": candidates},
}
