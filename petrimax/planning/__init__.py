"""Schedules: just-in-time control of a net, and fleets, plants and shops."""
