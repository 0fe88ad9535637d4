"""Pick names by a name or by a pattern with ``*``."""

from __future__ import annotations

from collections.abc import Sequence
from fnmatch import fnmatchcase


def matching(pattern: str, names: Sequence[str]) -> list[int]:
    """The positions of ``pattern`` itself, or failing that of the names that it matches.

    ``*`` stands for any text, and ``->`` for the arrow in the name of an unnamed place. Where
    nothing else fits, a name may be in another letter case.

    >>> matching("drive *", ["drive 1", "wait 2", "drive 3"]), matching("a->b", ["a → b"])
    ([0, 2], [0])
    """
    pattern = pattern.strip()
    for spelling in (pattern, " → ".join(part.strip() for part in pattern.split("->"))):
        found = [index for index, name in enumerate(names) if name == spelling]
        if not found and "*" in spelling:
            glob = spelling.replace("[", "[[]").replace("?", "[?]")
            found = [index for index, name in enumerate(names) if fnmatchcase(name, glob)]
        if found:
            return found
    alike = [i for i, name in enumerate(names) if name.casefold() == spelling.casefold()]
    return alike if len(alike) == 1 else []
