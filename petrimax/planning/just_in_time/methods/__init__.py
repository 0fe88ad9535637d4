"""The method of just-in-time control."""
