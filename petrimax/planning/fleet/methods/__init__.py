"""The methods that plan a fleet."""
