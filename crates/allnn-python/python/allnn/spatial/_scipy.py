"""A tree for callers that insist on scipy's class."""

from typing import Any

from scipy.spatial import KDTree


class ScipyKDTree(KDTree):
    """A `scipy.spatial.KDTree` whose searches of points are answered by one of allnn's trees."""

    def __init__(self, tree: Any) -> None:
        # scipy's own tree is built too, the quickest way, since its C code reads another tree's.
        box = None if tree.boxsize is None else tree.boxsize.copy()
        build: Any = KDTree.__init__
        build(self, tree.data, 256, compact_nodes=False, balanced_tree=False, boxsize=box)
        self._allnn = tree

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._allnn,)

    def query(self, *args: Any, **keywords: Any) -> Any:
        return self._allnn.query(*args, **keywords)

    def query_ball_point(self, *args: Any, **keywords: Any) -> Any:
        return self._allnn.query_ball_point(*args, **keywords)

    def query_pairs(self, *args: Any, **keywords: Any) -> Any:
        return self._allnn.query_pairs(*args, **keywords)
