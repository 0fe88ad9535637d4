"""Pictures of a plant: its recipe and modes, and a schedule's runs, stocks and candidates."""

from __future__ import annotations

from typing import TYPE_CHECKING

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.planning.plant.model import Plant, Stage, stages_in_order, units_in_use
from petrimax.planning.plant.modes import Modes, allocation_texts
from petrimax.planning.plant.result import CyclicCampaign, PlantSchedule, timetable_to_draw
from petrimax.planning.plant.summary import amount_text
from petrimax.render.charts import axes
from petrimax.render.charts.gantt import Bar, gantt
from petrimax.render.diagram.drawn import NetDiagram
from petrimax.render.diagram.graph import DotDiagram
from petrimax.render.pictures.net_diagrams import titled_nets
from petrimax.render.style import ACCENT_FILL, CRITICAL, FAINT, INK, MUTED, PALETTE, color, drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# No stage has these names, since a name never ends in a space.
_CLEANING, _WAITING = "cleaning ", "waiting in unit "
_MOST_DRAWN_PLACES = 400  # a larger diagram is slow to lay out, and too small to read


def recipe(plant: Plant) -> DotDiagram:
    """The stages and the flow between them, with a dashed line from each shared unit."""
    ordered = stages_in_order(plant)
    users = {unit: [s.name for s in ordered if unit in s.units] for unit in units_in_use(plant)}
    shared = {unit: served for unit, served in users.items() if len(served) > 1}
    direct = {
        (source, stage.name)
        for stage in ordered
        for source in stage.takes
        if stage.no_wait or plant.stages[source].holds_unit
    }
    key = ["A bold arrow passes the product on with no tank in between."] * bool(direct)
    key += ["Dashed lines join a unit to the stages that share it."] * bool(shared)
    diagram = DotDiagram("\n".join(key))
    for stage in plant.stages.values():
        diagram.node(
            stage.name,
            _stage_text(plant, stage),
            shape="box",
            style="rounded,filled",
            fillcolor=ACCENT_FILL,
        )
        for source, share in stage.takes.items():
            lines = [amount_text(share * stage.batch, plant.measure)]
            lines += [f"overlap {values.show(stage.overlap)}"] * bool(stage.overlap)
            lines += ["no wait"] * stage.no_wait
            look = {"penwidth": 2, "color": INK} if (source, stage.name) in direct else {}
            diagram.edge(source, stage.name, "\n".join(lines), weight=5, **look)
    for unit, served in shared.items():
        diagram.node(("unit", unit), unit, shape="ellipse", style="filled", fillcolor=FAINT)
        diagram.edge(served[0], ("unit", unit), style="dashed", dir="none")
        for name in served[1:]:
            diagram.edge(("unit", unit), name, style="dashed", dir="none")
    return diagram


def _stage_text(plant: Plant, stage: Stage) -> str:
    span = plant.clock.span
    lines = [stage.name, f"{amount_text(stage.batch, plant.measure)} in {span(stage.time)}"]
    if stage.units != (stage.name,):
        lines.append(f"on {' or '.join(stage.units)}")
    if stage.durability is not None:
        lines.append(f"keeps for {span(stage.durability)}")
    return "\n".join(lines)


def mode_graphs(modes: Modes) -> NetDiagram:
    """Each mode's event graph."""
    lines = [
        "A bar is the start of a run, and a place gives the least time until another start.",
        "With a token, that start is in the next step. Heavy red lines set the pace.",
        *modes.notes,
    ]
    shown, left, room = {}, [], _MOST_DRAWN_PLACES
    for name, mode in modes.items():
        if len(mode.net.places) > room:
            left.append(name)
            continue
        pace = f"{mode.name}: {mode.net.clock.span(mode.eigenvalue)} a step"
        shown["\n".join([pace, *allocation_texts(mode.units)])] = mode.net
        room -= len(mode.net.places)
    if left:
        lines.append(f"These modes are too large to draw with the rest: {values.listing(left)}.")
    return titled_nets(shown, lines)


def plant_modes(plant: Plant) -> NetDiagram:
    """The event graphs of `Plant.modes`."""
    return mode_graphs(plant.modes())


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
    ax = axes.new_axes(ax, 10, 3.6)
    end = max(steps[-1][0] for steps in levels.values())
    names, lines = waiting or list(result.amounts), []
    for name in names:
        times, amounts = zip(*levels[name], (end, levels[name][-1][1]), strict=True)
        ink = color(timetable.recipe.names.index(name))
        lines += ax.step(times, amounts, where="post", color=ink, linewidth=1.2)
    ax.set_ylim(bottom=0)
    ax.set_ylabel(drawable(f"in stock ({result.measure})"))
    ax.set_title(drawable(title, 130))
    ax.grid()
    axes.time_axis(ax, timetable.recipe.clock)
    axes.legend(ax, lines[:20], [drawable(name, 30) for name in names[:20]])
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
