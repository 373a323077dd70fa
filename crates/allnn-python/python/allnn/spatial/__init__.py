"""Stand-ins for `scipy.spatial.KDTree` and `cKDTree`: change the import, and nothing else.

>>> from allnn.spatial import KDTree
>>> tree = KDTree([[0, 0], [3, 4], [6, 8]])
>>> tree.query([[3, 3], [7, 8]])[1].tolist()
[1, 2]
>>> sorted(tree.query_pairs(5))
[(0, 1), (1, 2)]
"""

from ._kdtree import KDTree, cKDTree
from ._nodes import cKDTreeNode

__all__ = ["KDTree", "cKDTree", "cKDTreeNode"]
