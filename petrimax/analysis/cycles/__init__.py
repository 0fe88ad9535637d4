"""The cycle time of a net, and the circuit that limits it."""
