"""Storage limits at sites where cargo waits on several arcs at once.

Behind a cut-off or within its free time, cargo is not on the site's one line of waiting arcs. The
store's room in each period then belongs to a slot: an arc of no cost that no path can reach. A path
takes the slots that its waiting arcs cover as further arcs at its end, so plans count their room.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from petrimax.routing.methods.dag_paths import Floats, Ints
from petrimax.routing.network.arrays import Network

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Cover:
    """Arc ``a`` covers ``slots[first[a]:end[a]]``, which for most arcs is none."""

    slots: Ints
    first: Ints
    end: Ints

    @classmethod
    def of(cls, network: Network, slots: Ints, waits: np.ndarray, site: Ints) -> Cover:
        """How the ``waits`` at each ``site`` cover ``slots``, which are sorted by site and time."""
        count, instant = len(network.site), network.instant_end
        begins, ends = (site * count + instant[end] for end in (network.tail, network.head))
        covers = waits & np.isin(site, site[slots])
        covers[slots] = False
        first, end = (np.searchsorted(begins[slots], keys) * covers for keys in (begins, ends))
        return cls(slots, first, end)

    @cached_property
    def _arcs(self) -> Ints:
        return np.flatnonzero(self.first < self.end)

    def seen(self, cost: Floats, room: Floats) -> tuple[Floats, Floats]:
        """Each arc's cost with that of its slots, and its room within theirs."""
        sums = np.append(0.0, np.cumsum(cost[self.slots]))
        arcs, room = self._arcs, room.copy()
        if len(arcs):
            bounds = np.stack((self.first[arcs], self.end[arcs]), axis=1).ravel()
            least = np.minimum.reduceat(np.append(room[self.slots], np.inf), bounds)[::2]
            room[arcs] = np.minimum(room[arcs], least)
        return cost + (sums[self.end] - sums[self.first]), room

    def _covered(self, arcs: Ints) -> Ints:
        sizes = self.end[arcs] - self.first[arcs]
        shifts = np.repeat(self.first[arcs] - np.cumsum(sizes) + sizes, sizes)
        return np.asarray(self.slots[shifts + np.arange(len(shifts))])

    def whole(self, path: Ints) -> Ints:
        """A path followed by its slots."""
        return np.concatenate((path, self._covered(path)))

    @cached_property
    def matrix(self) -> csr_array:
        """A row for each arc, with a 1 for each of its slots."""
        from scipy.sparse import csr_array

        count = len(self.first)
        slots = self._covered(np.arange(count))
        starts = np.append(0, np.cumsum(self.end - self.first))
        return csr_array((np.ones(len(slots)), slots, starts), shape=(count, count))
