"""Shared vehicles: orders wait for each other and travel together, since a truck is paid whole."""
