"""Max-plus algebra, in which a ⊕ b = max(a, b), a ⊗ b = a + b, and the zero is ε = -inf.

The functions take numpy arrays, nested lists or a labelled `Matrix`. A `Matrix` gives a `Matrix`,
and anything else gives a plain array. A square matrix stands for a graph: ``A[i, j]`` is the
weight of the arc from node j to node i, and ε means that there is no such arc.
"""

import lazy_loader

# The public names are listed in __init__.pyi, and each is imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
