"""The time-expanded network: its arrays, and how a chain is translated into it."""
