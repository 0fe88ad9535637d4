"""Algorithms on plain arrays, compiled when the work is large."""
