"""Questions about a net: its cycle time, its firings, its slack and how to improve it."""
