"""Cycle times, schedules and cheapest routes for systems whose activities wait for each other.

>>> import petrimax as pm
>>> pm.analyze(pm.example("tanker_loop")).cycle_time
3.5
"""

import lazy_loader

__version__ = "0.1.0"

# The public names are listed in __init__.pyi. Each is imported on first use, so that a small job
# starts about as fast as numpy does.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
