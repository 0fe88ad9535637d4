"""Node-and-arrow diagrams."""
