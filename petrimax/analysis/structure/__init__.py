"""What a general place/transition net can do: its class, invariants, markings and runs in time."""
