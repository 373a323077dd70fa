"""Files and folders in any store that fsspec knows."""

import os
import posixpath
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import fsspec


class Remote:
    """A place in a store, with the few methods of a `Path` that are needed."""

    def __init__(self, store: Any, path: str) -> None:
        self.store, self.path = store, path.rstrip("/")

    def __str__(self) -> str:
        return str(self.store.unstrip_protocol(self.path))

    def __truediv__(self, name: str) -> "Remote":
        return Remote(self.store, f"{self.path}/{name}")

    @property
    def name(self) -> str:
        return posixpath.basename(self.path)

    @property
    def suffix(self) -> str:
        return posixpath.splitext(self.path)[1]

    def as_posix(self) -> str:
        return self.path

    def exists(self) -> bool:
        self.store.invalidate_cache()  # Workers may have written since it was last listed.
        return bool(self.store.exists(self.path))

    def is_dir(self) -> bool:
        return bool(self.store.isdir(self.path))

    def files(self) -> list["Remote"]:
        """All that lie below it."""
        self.store.invalidate_cache()
        return [Remote(self.store, path) for path in self.store.find(self.path)]

    def open(self, mode: str) -> Any:
        return self.store.open(self.path, mode)

    def remove(self) -> None:
        if self.exists():
            self.store.rm(self.path, recursive=True)


Place: TypeAlias = Path | Remote


def place(path: str | os.PathLike[str], options: Mapping[str, Any] | None) -> Place:
    """A URL as a place in its store, or else a path of this machine."""
    if isinstance(path, str) and "://" in path:
        return Remote(*fsspec.core.url_to_fs(path, **(options or {})))
    return Path(path)
