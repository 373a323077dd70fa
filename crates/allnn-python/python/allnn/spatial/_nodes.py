"""The binary view of a tree that scipy offers. No search uses it, so it is made on demand."""

from functools import total_ordering

import numpy as np
from numpy.typing import NDArray

from .. import _allnn
from .._input import Floats


class BinaryTree:
    """The rectangle split tree of some points, as arrays."""

    def __init__(self, points: _allnn.Points, leafsize: int) -> None:
        self.data = points.array()
        self.indices, nodes, self.cuts = _allnn.binary_tree(points, leafsize)
        self.indices.flags.writeable = False
        self.nodes = nodes.reshape(-1, 4)


class cKDTreeNode:
    """A node of `cKDTree.tree`. A leaf has `split_dim` -1, and None for `lesser` and `greater`."""

    def __init__(self, tree: BinaryTree, number: int = 0, level: int = 0) -> None:
        start, end, axis, lesser = map(int, tree.nodes[number])
        self._tree, self._lesser = tree, lesser
        self.level, self.split_dim, self.split = level, axis, float(tree.cuts[number])
        self.start_idx, self.end_idx, self.children = start, end, end - start

    @property
    def indices(self) -> NDArray[np.intp]:
        return self._tree.indices[self.start_idx : self.end_idx]

    @property
    def data_points(self) -> Floats:
        return self._tree.data[self.indices]

    @property
    def lesser(self) -> "cKDTreeNode | None":
        return None if self.split_dim < 0 else self._child(0)

    @property
    def greater(self) -> "cKDTreeNode | None":
        return None if self.split_dim < 0 else self._child(1)

    def _child(self, side: int) -> "cKDTreeNode":
        return cKDTreeNode(self._tree, self._lesser + side, self.level + 1)


@total_ordering
class node:
    """A node of `KDTree.tree`. Nodes have an arbitrary order, so that heaps can hold them."""

    def __lt__(self, other: object) -> bool:
        return id(self) < id(other)


class leafnode(node):
    """A leaf, which holds the rows `idx`."""

    def __init__(self, inner: cKDTreeNode) -> None:
        self._node, self.children, self.idx = inner, inner.children, inner.indices


class innernode(node):
    """A node whose points are cut at `split` on axis `split_dim`, into `less` and `greater`."""

    def __init__(self, inner: cKDTreeNode) -> None:
        self._node, self.children = inner, inner.children
        self.split_dim, self.split = inner.split_dim, inner.split

    @property
    def less(self) -> "leafnode | innernode":
        return wrapped(self._node._child(0))

    @property
    def greater(self) -> "leafnode | innernode":
        return wrapped(self._node._child(1))


def wrapped(inner: cKDTreeNode) -> leafnode | innernode:
    return leafnode(inner) if inner.split_dim < 0 else innernode(inner)
