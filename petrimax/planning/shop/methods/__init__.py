"""The methods that schedule a shop."""
