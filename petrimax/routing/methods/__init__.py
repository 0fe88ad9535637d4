"""The methods that route orders."""
