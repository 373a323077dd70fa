"""What the searches return."""

from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._input import Floats, Integers

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_Result = TypeVar("_Result")


class _Neighbours(NamedTuple):
    distances: Floats
    indices: Integers


class Neighbours(_Neighbours):
    """The named tuple `(distances, indices)`, with a row for each point, nearest first.

    A short row is padded with distance infinity and the index `sites`, the number of sites.
    Indices are int32, or int64 from 2**31 sites on: widen them before such sums as `i * n + j`.

    >>> import allnn
    >>> graph = allnn.knn([0, 1, 3], 2, max_distance=2)
    >>> graph.indices.tolist()
    [[1, 3], [0, 2], [1, 3]]
    >>> graph.to_sparse().toarray().tolist()
    [[0.0, 1.0, 0.0], [1.0, 0.0, 2.0], [0.0, 2.0, 0.0]]
    """

    __module__ = "allnn"

    sites: int

    def _replace(self, /, **fields: Any) -> Self:
        return _with_attributes(super()._replace(**fields), self)

    __replace__ = _replace

    @classmethod
    def _of(cls, found: tuple[Floats, NDArray[np.uint32], int], sites: int) -> Self:
        distances, indices, width = found
        graph = cls(distances.reshape(-1, width), signed(indices, sites).reshape(-1, width))
        graph.sites = sites
        return graph

    def to_edges(self) -> "Edges":
        """Each entry, apart from the padding, as an edge from its row."""
        real = self.indices != self.sites
        sources, targets = np.nonzero(real)[0], self.indices[real]
        columns = (sources.astype(np.uint32), targets.astype(np.uint32), self.distances[real])
        return Edges._of(columns, (len(real), self.sites))

    def to_sparse(self) -> "csr_array[np.float64]":
        """A scipy CSR array of the distances. Zeros are stored, and rows stay nearest first."""
        from scipy.sparse import csr_array

        real = self.indices != self.sites
        offsets = np.concatenate([[0], np.cumsum(real.sum(axis=1))])
        # scipy widens the indices to suit the offsets, and much of scikit-learn takes only int32.
        offsets = offsets.astype(np.int32) if offsets[-1] < 2**31 else offsets
        parts = (self.distances[real], self.indices[real], offsets)
        return csr_array(parts, shape=(len(real), self.sites))


class _Edges(NamedTuple):
    source: Integers
    target: Integers
    distance: Floats


class Edges(_Edges):
    """The named tuple `(source, target, distance)`, with an entry in each array for each edge.

    `shape` is the number of points and the number of sites. The ends are int32, or int64 if either
    number reaches 2**31: widen them before such sums as `i * n + j`.

    >>> import allnn
    >>> allnn.pairs([0, 1, 3], 1).to_sparse(symmetric=True).toarray().tolist()
    [[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 0.0]]
    """

    __module__ = "allnn"

    shape: tuple[int, int]

    def _replace(self, /, **fields: Any) -> Self:
        return _with_attributes(super()._replace(**fields), self)

    __replace__ = _replace

    @classmethod
    def _of(cls, found: tuple[Any, Any, Floats], shape: tuple[int, int]) -> Self:
        edges = cls(signed(found[0], max(shape)), signed(found[1], max(shape)), found[2])
        edges.shape = shape
        return edges

    def to_sparse(self, *, symmetric: bool = False) -> "csr_array[np.float64]":
        """A scipy CSR array of the distances, with zeros stored.

        With `symmetric`, an edge within one set is stored once in each direction.
        """
        from scipy.sparse import csr_array

        source, target, distance = self
        if symmetric:
            if self.shape[0] != self.shape[1]:
                raise ValueError(f"a graph of shape {self.shape} cannot be symmetric")
            source, target = np.concatenate([source, target]), np.concatenate([target, source])
            # An edge that is already there in both directions must not be added to itself.
            keys = source.astype(np.uint64) * np.uint64(self.shape[1]) + target.astype(np.uint64)
            kept = np.unique(keys, return_index=True)[1]
            source, target, distance = source[kept], target[kept], np.tile(distance, 2)[kept]
        return csr_array((distance, (source, target)), shape=self.shape)


class Pair(NamedTuple):
    """One pair, as `(source, target, distance)`."""

    source: int
    target: int
    distance: float


Pair.__module__ = "allnn"


def _with_attributes(new: _Result, old: _Result) -> _Result:
    """A named tuple's own `_replace` keeps only its fields."""
    vars(new).update(vars(old))
    return new


def signed(rows: NDArray[np.uint32], greatest: int) -> Integers:
    """The same memory as int32, unless a row number may not fit it."""
    return rows.view(np.int32) if greatest < 2**31 else rows.astype(np.int64)
