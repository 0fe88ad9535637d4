"""The methods that plan a plant. `petrimax.planning.plant.solve` chooses among them.

Their constants are heuristic settings. Those of the searches decide where the time goes, and never
whether a schedule is feasible or a bound is true.
"""
