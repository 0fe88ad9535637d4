"""The pictures of a general net, of its analysis and of its runs."""

from __future__ import annotations

from petrimax.analysis.structure.play_result import PetriSimulation
from petrimax.render.pictures.simulation import CHARTS

VIEWS = {PetriSimulation: CHARTS}
