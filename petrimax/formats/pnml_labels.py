"""Where each tool's PNML keeps markings, weights and times, and what no plain net can hold."""

from __future__ import annotations

import re
from fractions import Fraction

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, quote
from petrimax.formats import drawing, extras
from petrimax.formats.petri import OPEN_ENDS, Draft, Interval, Place, Transition
from petrimax.formats.xmltree import Element

# TimedPetriNetEditor gives its kind of net as the net's id, and calls its one page "1".
_EDITOR_KINDS = ("Petri net", "Timed Petri net", "Timed event graph", "GRAFCET")
_WOPED_UNITS = ("second", "minute", "hour", "day", "week")
_PROM_UNITS = ("nanosecond", "microsecond", "millisecond", *_WOPED_UNITS, "year")
_PLAIN_ARCS = ("", "normal", "timed", "regular", "arc", "input", "output")
_COLOUR_LABELS = ("hlinitialMarking", "hlinscription", "colorinterval", "colorinvariant")
_AGES = re.compile(r"([\[(])\s*([^,\s]+)\s*,\s*([^\])\s]+)\s*([\])])(?::\d+)?")
_INFINITE = ("inf", "infty", "infinity", "w", "∞")
_KNOWN = {
    *("name", "label", "toolspecific", "initialMarking", "inscription", "capacity", "tagged"),
    *("type", "arctype", "orientation", "rate", "timed", "infiniteServer", "priority", "delay"),
    *("time", "duration", "condition", "guard", "readVariable", "writeVariable", *_COLOUR_LABELS),
}
_EDITED = "The arcs of {} no longer weigh what their phases add up to, so those were left out."
_RATE = "A rate or a distribution is not a delay, so it was left out for {}."


def label(element: Element, tag: str) -> str:
    """A label's text: in <text> as the standard has it, in <value>, bare, or in an attribute."""
    found = element.first(tag)
    if found is None:
        return element.get(tag)
    holder = found.first("text") or found.first("value") or found
    return holder.text or found.get("value")


def tool(element: Element, name: str) -> Element | None:
    """The part of an element that the tool of this name keeps for itself."""
    return next((part for part in element.all("toolspecific") if part.get("tool") == name), None)


def _time_label(element: Element) -> str:
    return label(element, "time") or label(element, "duration") or label(element, "delay")


def _is_stochastic(root: Element) -> bool:
    """Whether a TAPAAL net's distributions count. TAPAAL writes its default in every net."""
    feature = root.first("feature")
    if feature is not None and feature.get("isStochastic"):
        return feature.get("isStochastic").lower() == "true"
    return any(
        node.get("distribution")
        and node.get("urgent") != "true"
        and (node.get("distribution") != "constant" or node.get("value") not in ("1", "1.0"))
        for holder in (root, *root.all("net"))
        for node in holder.all("transition", "shared-transition")
    )


def _prom_unit(net: Element) -> str | None:
    """The unit of time that ProM gives for a stochastic net."""
    for holder in (net, *net.all("page")):
        if part := tool(holder, "StochasticPetriNet"):
            for entry in part.all("property"):
                unit = entry.text.casefold().removesuffix("s")
                if entry.get("key") == "timeUnit" and unit in _PROM_UNITS:
                    return unit
    return None


class Labels:
    """Reads the labels of one file's nodes and arcs into a `Draft`."""

    def __init__(self, root: Element, net: Element, petri: Draft) -> None:
        self.petri = petri
        self._constants = {c.get("name"): c.get("value")[:300] for c in root.all("constant")}
        self._colours: set[str] = set()
        self._unknown: set[str] = set()
        self._woped_times: dict[Transition, tuple[Fraction, str]] = {}
        self._prom_unit = _prom_unit(net)
        self._priorities: set[str] = set()
        petri.one_clock = _is_stochastic(root)
        page = net.first("page")
        self._editor = net.get("id") in _EDITOR_KINDS and page is not None and page.get("id") == "1"
        if self._editor and net.get("id") == "GRAFCET":
            petri.unsupported.append("the guards of a GRAFCET")
        self.delays: dict[tuple[Transition, Place], Fraction] = {}
        """The editor's durations, which are on the arcs into places."""
        self._high_level = bool(re.search("symmetricnet|highlevel|hlpng", net.get("type").lower()))
        if ours := tool(net, "petrimax"):
            with ours:
                petri.restore(label(ours, "settings"))
        self._ticks = petri.private.ticks
        if name := label(net, "name"):
            petri.settings["name"] = name

    def _time(self, text: str, key: str = "time") -> Fraction:
        return values.exact(self._constants.get(text, text), key, least=0) / self._ticks

    def _tokens(self, text: str, key: str) -> int:
        """A count, or PIPE's counts by colour, as in "Default,3"."""
        if text in ("0", "1"):  # nearly every count in a large net
            return int(text)
        parts = [part.strip() for part in self._constants.get(text, text).split(",")]
        if len(parts) % 2 or values.is_numeric(parts[0]):
            return values.count(",".join(parts), key)
        if not all(map(values.is_numeric, parts[1::2])):
            self.petri.unsupported.append(f"a count given by the formula {quote(text)}")
            return 1
        counts = [values.count(part, key) for part in parts[1::2]]
        self._colours.update(c for c, count in zip(parts[::2], counts, strict=True) if count)
        return sum(counts)

    def _look_over(self, element: Element) -> None:
        """Remember any unknown labels, and any that show a high-level net."""
        for child in element.children:
            if child.tag not in _KNOWN:
                self._unknown.add(f"<{child.tag}>")
            # TAPAAL repeats a plain count with the colour "dot".
            elif child.tag in _COLOUR_LABELS:
                text = label(element, child.tag)
                plain = element.get("initialMarking") or element.get("weight")
                if not plain or not re.fullmatch(r"\(?\d+'dot\)?", text):
                    self._high_level = True

    def place(self, element: Element, id: str) -> Place:
        self._look_over(element)
        place = Place(id, label(element, "name"), element.where)
        place.point = drawing.point(element.get("positionX"), element.get("positionY"))
        place.tokens = self._tokens(label(element, "initialMarking") or "0", "initialMarking")
        place.capacity = values.count(label(element, "capacity") or 0, "capacity") or None
        if time := _time_label(element):
            place.time = self._time(time)
        invariant = element.get("invariant")
        if (oldest := invariant.lstrip("<= ")) and oldest not in _INFINITE:
            place.max_time = self._time(oldest, "invariant")
            if not invariant.startswith("<="):
                self.petri.note(OPEN_ENDS, place)
        if ours := tool(element, "petrimax"):
            place.keys = {key: text for key in extras.PLACE_KEYS if (text := label(ours, key))}
        return place

    def transition(self, element: Element, id: str) -> Transition:
        self._look_over(element)
        transition = Transition(id, label(element, "name"), element.where)
        transition.point = drawing.point(element.get("positionX"), element.get("positionY"))
        self._priorities.add(label(element, "priority"))
        guard = label(element, "guard") or label(element, "condition")
        if (element.first("condition") or guard) and guard.casefold() != "true":
            self.petri.unsupported.append(f"a guard on {quote(transition.name or id)}")
        delay = element.first("delay")
        if delay is not None and (interval := delay.first("interval")):
            transition.interval = self._interval(interval, transition)
        elif time := _time_label(element):
            transition.duration = self._time(time)
        elif (ours := tool(element, "petrimax")) and (time := label(ours, "time")):
            transition.duration = self.petri.clock.duration(time, "time")
        if label(element, "timed") == "true":
            self.petri.note(_RATE, transition)
        if element.get("urgent") == "true":
            self.petri.note(
                "Urgency was left out, so these transitions may wait as long as their places "
                "allow: {}.",
                transition,
            )
        if self.petri.one_clock and element.get("urgent") != "true":
            if element.get("distribution") in ("constant", ""):
                # A transition with no distribution has TAPAAL's default, the constant 1.
                transition.duration = self._time(element.get("value") or "1", "value") or None
            else:
                self.petri.note(_RATE, transition)
        if woped := tool(element, "WoPeD"):
            self._woped(woped, transition)
        if stochastic := tool(element, "StochasticPetriNet"):
            self._stochastic(stochastic, transition)
        return transition

    def _interval(self, element: Element, transition: Transition) -> Interval | None:
        """TINA's firing interval, in MathML."""
        ends = [end.text if end.tag != "infinity" else "inf" for end in element.children]
        if len(ends) != 2:
            raise InputError("An <interval> needs two ends. Give both.")
        latest = None if ends[1] in _INFINITE else self._time(ends[1], "delay")
        closure, earliest = element.get("closure"), self._time(ends[0], "delay")
        if closure.startswith("open") or (closure.endswith("open") and latest is not None):
            self.petri.note(OPEN_ENDS, transition)
        return (earliest, latest) if earliest or latest is not None else None

    def _woped(self, element: Element, transition: Transition) -> None:
        if duration := self._time(label(element, "time") or "0"):
            unit = values.count(label(element, "timeUnit") or 1, "timeUnit")
            if unit >= len(_WOPED_UNITS):
                raise InputError("Months and years have no fixed length. Give this time in days.")
            self._woped_times[transition] = duration, _WOPED_UNITS[unit]
        if element.first("transitionResource"):
            self.petri.note(
                "The resources of {} were left out, as if there were always enough.", transition
            )
        # The other operators are saved as several transitions, whose places show the choice.
        if (operator := element.first("operator")) and operator.get("type") == "103":
            self.petri.unsupported.append(f"an OR split at {quote(transition.name)}")

    def _stochastic(self, element: Element, transition: Transition) -> None:
        """The distributions that ProM and pm4py write."""
        given = {part.get("key"): part.text for part in element.all("property")}
        kind = given.get("distributionType", "IMMEDIATE").upper()
        if kind == "DETERMINISTIC":
            time = given.get("distributionParameters", "").partition(";")[0]
            transition.duration = self._time(time, "distributionParameters")
            if self._prom_unit:
                self.petri.settings["unit"] = self._prom_unit
        elif kind != "IMMEDIATE":
            self.petri.note(_RATE, transition)

    def arc(self, element: Element, source: str, target: str) -> None:
        self._look_over(element)
        kinds = [element.tag.removesuffix("Arc"), *(label(element, t) for t in ("type", "arctype"))]
        kinds += [element.get("type"), *(p.get("type") for p in element.all("toolspecific"))]
        if odd := next((kind.lower() for kind in kinds if kind.lower() not in _PLAIN_ARCS), None):
            self.petri.refuse_arc("inhibitor" if "inhibit" in odd else odd[:30], source, target)
            return
        inscription = label(element, "inscription")
        if self._editor:
            place = self.petri.connect(source, target)
            if place.id == target and inscription.lstrip("-") not in ("", "nan"):
                delay = self._time(inscription, "inscription")
                self.delays[self.petri.transitions[source], place] = delay
            return
        ages = _AGES.fullmatch(inscription)
        written = element.get("weight") or ("" if ages else inscription) or "1"
        if not (weight := self._tokens(written, "inscription")):
            raise InputError("This arc has the weight 0. Remove it, or give it a weight.")
        place = self.petri.connect(source, target, weight)
        if ages and place.id == source:
            self._ages(ages, place, self.petri.transitions[target])

    def _ages(self, ages: re.Match[str], place: Place, transition: Transition) -> None:
        """TAPAAL's ages at which an arc takes a token: a window on the place."""
        place.ages[transition] = self._time(ages[2], "inscription")
        if ages[3] not in _INFINITE:
            oldest = self._time(ages[3], "inscription")
            place.max_time = oldest if place.max_time is None else min(oldest, place.max_time)
        if ages[1] == "(" or (ages[4] == ")" and ages[3] not in _INFINITE):
            self.petri.note(OPEN_ENDS, place)

    def _settle(self, place: Place) -> None:
        """Fit a place's labels to its arcs."""
        if place.ages:
            place.time = min(place.ages.get(t, Fraction(0)) for t in place.after) or place.time
        if self.petri.one_clock and place.max_time is not None and len(place.after) == 1:
            # The token goes on ageing here while the clock of the transition after it runs.
            place.max_time -= next(iter(place.after)).duration or 0
        for key, arcs in (("produce", place.before), ("consume", place.after)):
            phases = re.findall(r"\d{1,18}", str(place.keys.get(key, "")))
            if phases and [sum(map(int, phases))] != list(arcs.values()):
                del place.keys[key]
                self.petri.note(_EDITED, place)

    def finish(self) -> None:
        """Settle what only the whole file shows."""
        petri = self.petri
        petri.priorities = len(self._priorities - {""}) > 1 and not petri.is_event_graph
        for place in petri.places.values():
            self._settle(place)
        if self._high_level:
            petri.unsupported.insert(0, "colours (it is a high-level net)")
        elif len(self._colours) > 1:
            petri.unsupported.insert(0, f"colours ({values.listing(sorted(self._colours), 4)})")
        if self._woped_times:
            unit = min((own for _, own in self._woped_times.values()), key=_WOPED_UNITS.index)
            petri.settings["unit"] = unit
            for transition, (amount, own) in self._woped_times.items():
                transition.duration = amount * Clock(unit).duration(f"1 {own}")
        if unknown := values.listing(sorted(self._unknown)):
            petri.note(f"petrimax does not know these labels, and left them out: {unknown}.")
