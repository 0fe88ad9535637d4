"""Timed event graphs and flow lines, and their translation to matrices."""
