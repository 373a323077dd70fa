"""An output folder, which is filled under a hidden name and then takes its place."""

import errno
import os
import posixpath
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ._stores import Place, Remote

# Readers of Parquet folders skip names that start with an underscore or a dot.
MANIFEST = "_allnn.json"


@contextmanager
def staged(folder: Place, inputs: Sequence[Place], overwrite: bool) -> Iterator[Place]:
    """A hidden folder, which becomes `folder` if the block succeeds, and is removed if not."""
    folder = folder.resolve() if isinstance(folder, Path) else folder
    _check(folder, inputs, overwrite)
    hidden = f".{folder.name}.{uuid.uuid4().hex}.partial"
    stage: Any = _on_disk if isinstance(folder, Path) else _in_store
    with stage(folder, hidden) as partial:
        yield partial
        _check(folder, inputs, overwrite)


@contextmanager
def created(path: Place) -> Iterator[Any]:
    """A new file in a hidden folder. A second attempt at it, after a lost worker, does no harm."""
    if isinstance(path, Remote):
        with path.open("wb") as file:
            yield file
        return
    draft = path.with_name(f".{uuid.uuid4().hex}")
    with draft.open("wb") as file:
        yield file
        file.flush()
        try:
            os.fsync(file)  # Only now may the disk turn out to be full.
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Not every file system can.
                raise
    draft.replace(path)


def _check(folder: Place, inputs: Sequence[Place], overwrite: bool) -> None:
    for path in inputs:
        ends = [_comparable(folder), _comparable(path)]
        if ends[0].startswith(ends[1]) or ends[1].startswith(ends[0]):
            raise ValueError(f"{folder}: the output must lie apart from the input {path}")
    if isinstance(folder, Path) and not folder.parent.is_dir():
        raise FileNotFoundError(f"{folder.parent}: there is no such folder")
    if not folder.exists():
        return
    if folder.is_dir() and not any(
        folder.iterdir() if isinstance(folder, Path) else folder.files()
    ):
        return
    if not (folder / MANIFEST).exists():
        raise FileExistsError(f"{folder} exists and is not an output of allnn, so it is left alone")
    if not overwrite:
        raise FileExistsError(f"{folder} holds an earlier output: overwrite replaces it")


def _comparable(path: Place) -> str:
    if isinstance(path, Remote) and not str(path).startswith("file://"):
        return f"{path}/"
    return Path(path.as_posix()).resolve().as_posix().rstrip("/") + "/"


@contextmanager
def _on_disk(folder: Path, hidden: str) -> Iterator[Path]:
    partial = folder.with_name(hidden)
    partial.mkdir()
    try:
        yield partial
        for abandoned in partial.glob(".*"):  # A worker was killed while it wrote this.
            abandoned.unlink()
        _replace(folder, partial)
    except BaseException:
        # Tasks that are still running cannot add to a folder that has been renamed.
        if partial.exists():
            shutil.rmtree(partial.rename(partial.with_suffix(".failed")), ignore_errors=True)
        raise


def _replace(folder: Path, partial: Path) -> None:
    older = folder.rename(partial.with_suffix(".older")) if folder.exists() else None
    try:
        partial.rename(folder)
    except BaseException:
        if older and not folder.exists():
            older.rename(folder)
        raise
    if older:
        shutil.rmtree(older)


@contextmanager
def _in_store(folder: Remote, hidden: str) -> Iterator[Remote]:
    """An object store cannot rename a folder, so the files move one by one, the manifest last."""
    store = folder.store
    partial = Remote(store, posixpath.dirname(folder.path)) / hidden
    store.makedirs(partial.path, exist_ok=True)
    try:
        yield partial
        folder.remove()
        store.makedirs(folder.path, exist_ok=True)
        try:
            for file in sorted(partial.files(), key=lambda file: file.name == MANIFEST):
                store.mv(file.path, (folder / file.name).path)
        except BaseException:
            folder.remove()
            raise
    finally:
        partial.remove()
