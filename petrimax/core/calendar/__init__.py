"""The one calendar: durations, dates, time zones, recurrences and working time."""
