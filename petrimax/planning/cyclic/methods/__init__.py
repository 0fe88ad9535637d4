"""The methods that order the shared resources, bound the cycle time, and prove it."""
