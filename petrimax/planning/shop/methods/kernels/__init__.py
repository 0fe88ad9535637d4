"""Shops on plain arrays: timing, dispatching, the conjugate pass and two tabu searches."""
