"""``petrimax schedule`` for a fleet."""

from __future__ import annotations

from petrimax.planning.fleet import schedule

OPTIONS = ()

# Each flag has the name of the parameter that it sets.
run = schedule
