"""Calls that were written against a release still bind in the same way."""

import importlib
import inspect
import json
from pathlib import Path

import pytest

# A stored file is never rewritten. A release adds one: `python test_released.py > released/V.json`.
STORED = sorted((Path(__file__).parent / "released").glob("*.json"))
MODULES = ["allnn", "allnn.spatial", "allnn.neighbors", "allnn.dask"]


def parameters(item):
    """Each as its name, its kind and its default. A dictionary of keywords lists its keys."""
    if hasattr(item, "__optional_keys__"):
        return [[key, "KEYWORD_ONLY", "..."] for key in sorted(item.__optional_keys__)]
    try:
        listed = inspect.signature(item).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in listed
    ]


def surface():
    found = {}
    for name in MODULES:
        module = importlib.import_module(name)
        for public in module.__all__:
            item = getattr(module, public)
            found[f"{name}.{public}"] = parameters(item)
            for base in getattr(item, "__mro__", ())[::-1]:
                members = vars(base) if base.__module__.startswith("allnn") else ()
                for member in members:
                    if not member.startswith("_") and "request" not in member:
                        found[f"{name}.{public}.{member}"] = parameters(getattr(item, member))
    return found


@pytest.mark.parametrize("file", STORED, ids=lambda file: file.stem)
def test_signatures_only_grow(file):
    now = surface()
    for name, before in json.loads(file.read_text()).items():
        assert name in now
        ordered, today = ([p for p in ps if "POSITIONAL" in p[1]] for ps in (before, now[name]))
        assert [p[:2] for p in today[: len(ordered)]] == [p[:2] for p in ordered], name
        defaults = {p[0]: p[2] for p in now[name]}
        for parameter, _, default in before:
            assert parameter in defaults, name
            assert default is None or defaults[parameter] == default, (name, parameter)
        added = [p for p in now[name] if p[0] not in {old[0] for old in before}]
        assert all(p[2] is not None or p[1].startswith("VAR") for p in added), name


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(found)}" for name, found in surface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
