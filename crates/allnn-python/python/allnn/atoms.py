"""Stand-ins for the neighbour lists of ASE, which need not be installed.

The pairs are ASE's, with its strict cutoff, and come ordered by (i, j, shift).

>>> from allnn.atoms import primitive_neighbor_list
>>> cell = [[0, 2, 2], [2, 0, 2], [2, 2, 0]]
>>> len(primitive_neighbor_list("d", [True] * 3, cell, [[0, 0, 0]], 4.0))
12
"""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._input import Floats
from ._periodic import NeighbourList, neighbour_list

__all__ = ["neighbor_list", "primitive_neighbor_list"]

_Cutoff: TypeAlias = ArrayLike | Mapping[tuple[int | str, int | str], float]
_FIELDS = {"i": "source", "j": "target", "S": "shift", "d": "distance", "D": "vector"}


def neighbor_list(
    quantities: str,
    a: Any,
    cutoff: _Cutoff,
    self_interaction: bool = False,
    max_nbins: float = 1e6,
) -> Any:
    """`ase.neighborlist.neighbor_list`: an array for each letter of `quantities`.

    The letters are i and j for the atoms, S for the shift, d for the distance and D for the vector.
    `cutoff` is a number, a radius for each atom, or a dict from pairs of elements to numbers.
    `max_nbins` is not used.

    >>> from types import SimpleNamespace
    >>> from allnn.atoms import neighbor_list
    >>> wire = SimpleNamespace(positions=[[0, 0, 0]], numbers=[6], cell=[0, 0, 1.3], pbc=[0, 0, 1])
    >>> neighbor_list("S", wire, 2.0).tolist()
    [[0, 0, -1], [0, 0, 1]]
    """
    return primitive_neighbor_list(
        quantities, a.pbc, a.cell, a.positions, cutoff, a.numbers, self_interaction
    )


def primitive_neighbor_list(
    quantities: str,
    pbc: ArrayLike,
    cell: ArrayLike,
    positions: ArrayLike,
    cutoff: _Cutoff,
    numbers: ArrayLike | None = None,
    self_interaction: bool = False,
    use_scaled_positions: bool = False,
    max_nbins: float = 1e6,
) -> Any:
    """`ase.neighborlist.primitive_neighbor_list`: `neighbor_list` without an `Atoms` object."""
    if strays := set(quantities) - set(_FIELDS):
        raise ValueError(f"unsupported quantity {min(strays)!r}: use some of {''.join(_FIELDS)}")
    if use_scaled_positions:
        positions = np.dot(positions, cell)
    if isinstance(cutoff, Mapping):
        kinds, table = _by_element(cutoff, numbers)
        widest = table.max(initial=0.0)
    else:
        radii = np.asarray(cutoff, dtype=np.float64)
        if radii.ndim and radii.shape != np.shape(positions)[:1]:
            raise ValueError(f"there are {radii.size} radii for {np.shape(positions)[0]} atoms")
        widest = 2 * radii.max(initial=0.0) if radii.ndim else radii

    # The number just below a cutoff makes it strict.
    below = math.nextafter(widest, 0) if widest > 0 else float(widest)
    found = neighbour_list(positions, below, cell, pbc)
    if self_interaction:
        found = _with_themselves(found, np.shape(positions)[0])
    kept: Any = slice(None if widest else 0)
    if isinstance(cutoff, Mapping):
        kept = found.distance < table[kinds[found.source], kinds[found.target]]
    elif radii.ndim:
        kept = found.distance < radii[found.source] + radii[found.target]
    arrays = [
        getattr(found, _FIELDS[letter])[kept].astype(float if letter in "dD" else int, copy=False)
        for letter in quantities
    ]
    return arrays[0] if len(arrays) == 1 else tuple(arrays)


def _by_element(
    cutoffs: Mapping[tuple[int | str, int | str], float], numbers: ArrayLike | None
) -> tuple[NDArray[np.intp], Floats]:
    """Each atom's kind, and the cutoff between each two kinds."""
    if numbers is None:
        raise ValueError("cutoffs by element need the atomic numbers")
    elements, kinds = np.unique(np.asarray(numbers), return_inverse=True)
    table = np.zeros((len(elements), len(elements)))
    for pair, cutoff in cutoffs.items():
        first, second = (elements == _atomic_number(element) for element in pair)
        table[np.ix_(first, second)] = table[np.ix_(second, first)] = cutoff
    return kinds, table


def _atomic_number(element: int | str) -> int:
    if not isinstance(element, str):
        return element
    from ase.data import atomic_numbers

    if element not in atomic_numbers:
        raise ValueError(f"{element!r} is not the symbol of an element")
    return int(atomic_numbers[element])


def _with_themselves(found: NeighbourList, count: int) -> NeighbourList:
    """The list with each atom's pair with itself, in its place."""
    is_before = np.where(
        found.target == found.source,
        np.sign(found.shift) @ [4, 2, 1] < 0,
        found.target < found.source,
    )
    atoms = np.arange(count)
    at = np.searchsorted(found.source, atoms) + np.bincount(
        found.source[is_before], minlength=count
    )
    both: Any = zip(found, (atoms, atoms, 0, 0, 0), strict=True)
    columns = (np.insert(old, at, new, axis=0) for old, new in both)
    return NeighbourList(*columns)
