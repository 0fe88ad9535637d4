"""Cycle times, schedules and cheapest routes for systems whose activities wait for each other.

>>> import petrimax as pm
>>> pm.analyze(pm.example("tanker_loop")).cycle_time
3.5
"""

import lazy_loader

from petrimax import old_homes

__version__ = "0.2.0"

# The public names are listed in __init__.pyi. Each is imported on first use, so that a small job
# starts about as fast as numpy does.
_find, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__getattr__ = old_homes.install(_find)
