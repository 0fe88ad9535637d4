"""The levers of each kind of model. Each module has an ``ADVISER``."""
