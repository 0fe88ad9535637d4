"""The searches behind `tune`: for a target, for a tie, and for how far to shorten a time."""
