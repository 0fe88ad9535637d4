"""``petrimax check``."""

from __future__ import annotations

from petrimax.cli.common import answers
from petrimax.core.model import Model
from petrimax.formats.check import Check, check


@answers("check")
def command(model: Model) -> Check:
    """Show how a model's tables were understood: headings, units, dates and defaults.

    \b
    Example:
      petrimax check tanker_loop.toml
    """
    return check(model)
