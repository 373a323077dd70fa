"""Periodic cells, against ASE and vesin."""

import gzip
import pickle

import ase
import ase.build
import ase.geometry
import ase.io
import ase.neighborlist
import numpy as np
import pytest
import vesin

import allnn
import allnn.atoms

SHAPES = {"bulk": [1, 1, 1], "slab": [1, 0, 1], "wire": [0, 1, 0], "molecule": [0, 0, 0]}


def random_atoms(seed, count, pbc):
    rng = np.random.default_rng(seed)
    cell = np.diag(rng.uniform(2.5, 6, 3)) + rng.uniform(-0.8, 0.8, (3, 3))
    cell[1] += rng.integers(-2, 3) * cell[0]
    positions = rng.uniform(-1, 2, (count, 3)) @ cell
    return ase.Atoms(rng.choice([1, 6, 8], count), positions, cell=cell, pbc=pbc)


def assert_same(ours, theirs):
    """Both are (i, j, S, d, D), and only ours must be in order."""
    order = np.lexsort((*theirs[2].T[::-1], theirs[1], theirs[0]))
    for own, other in zip(ours, theirs, strict=True):
        assert own.shape == other.shape
        np.testing.assert_allclose(own, other[order], rtol=0, atol=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("count", [1, 2, 25])
def test_lists_are_those_of_ase_and_vesin(shape, count):
    for seed, cutoff in enumerate([1.5, 4.0, 7.5]):
        atoms = random_atoms(seed, count, SHAPES[shape])
        ours = allnn.neighbour_list(atoms.positions, cutoff, atoms.cell, atoms.pbc)
        assert_same(ours, ase.neighborlist.neighbor_list("ijSdD", atoms, cutoff))
        assert_same(ours, vesin.ase_neighbor_list("ijSdD", atoms, cutoff))


@pytest.mark.parametrize("itself", [False, True])
@pytest.mark.parametrize(
    "cutoff", [4.5, 0.0, np.linspace(0.5, 2.5, 12), {("H", "C"): 3.0, (8, 8): 5.0, ("N", 1): 6.0}]
)
def test_the_stand_in_takes_every_kind_of_cutoff(cutoff, itself):
    atoms = random_atoms(7, 12, True)
    ours = allnn.atoms.neighbor_list("ijSdD", atoms, cutoff, itself)
    theirs = ase.neighborlist.neighbor_list("ijSdD", atoms, cutoff, itself)
    assert_same(ours, theirs)
    assert [array.dtype for array in ours] == [array.dtype for array in theirs]


def test_only_the_stand_in_is_strict():
    atoms = ase.Atoms("Po", cell=[2, 2, 2], pbc=True)
    assert len(allnn.atoms.neighbor_list("i", atoms, 2.0)) == 0
    assert len(allnn.neighbour_list(atoms.positions, 2.0, [2, 2, 2]).source) == 6
    assert allnn.atoms.neighbor_list("D", ase.Atoms(), 2.0).shape == (0, 3)
    assert len(allnn.atoms.neighbor_list("i", ase.build.molecule("H2O"), 1.1)) == 4


@pytest.mark.parametrize("shape", SHAPES)
def test_searches_go_to_the_nearest_image(shape):
    atoms = random_atoms(3, 40, SHAPES[shape])
    # ASE's own nearest image needs the open vectors out of the way.
    cell = atoms.cell.array * atoms.pbc[:, None]
    matrix = ase.geometry.get_distances(atoms.positions, cell=cell, pbc=atoms.pbc)[1]
    index = allnn.Index(atoms.positions, cell=atoms.cell, periodic=atoms.pbc)
    distances, indices = pickle.loads(pickle.dumps(index)).knn(39)
    np.testing.assert_array_equal(indices, np.argsort(matrix)[:, 1:])
    np.testing.assert_allclose(distances, np.sort(matrix)[:, 1:], atol=1e-12)
    assert index.count_pairs(2.0) == np.triu(matrix <= 2.0, 1).sum()


@pytest.mark.parametrize("name", ["run.extxyz", "run.xyz.gz"])
def test_each_frame_has_its_own_cell(tmp_path, name):
    frames = [random_atoms(at, 1 + 4 * at, pbc) for at, pbc in enumerate(SHAPES.values())]
    ase.io.write(tmp_path / "plain.extxyz", frames)
    text = (tmp_path / "plain.extxyz").read_bytes()
    (tmp_path / name).write_bytes(gzip.compress(text) if name.endswith("gz") else text)
    for table, atoms in zip(allnn.read_frames(tmp_path / name), frames, strict=True):
        np.testing.assert_allclose(table.points, atoms.positions, atol=1e-8)
        np.testing.assert_array_equal(table.cell, atoms.cell)
        assert (table.periodic, table.labels) == (tuple(atoms.pbc), list(atoms.symbols))


def test_bad_requests_are_clear_errors():
    atom = [[0, 0, 0]]
    with pytest.raises(ValueError, match="flat"):
        allnn.neighbour_list(atom, 1, [[1, 0, 0], [0, 1, 0], [1, 1, 0]])
    with pytest.raises(MemoryError, match="cutoff"):
        allnn.neighbour_list(atom, 1e5, np.eye(3))
    with pytest.raises(ValueError, match="shape"):
        allnn.knn(atom, cell=np.ones((3, 3, 3)))
    with pytest.raises(TypeError, match="flags"):
        allnn.knn(atom, cell=np.eye(3), periodic="xy")
    with pytest.raises(ValueError, match="needs a cell"):
        allnn.knn(atom, periodic=True)
    with pytest.raises(ValueError, match="no cell"):
        allnn.DynamicIndex(atom, cell=np.eye(3))
