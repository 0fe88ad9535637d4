"""Units of time, durations and dates."""
