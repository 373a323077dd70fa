"""The version of what is pickled.

A pickle holds the points and the options in plain values, and the tree is built anew on loading. So
it does not depend on the tree's layout or on the processor.
"""

import pickle
from typing import Any

FORMAT = 1
_KEY = "allnn_format"


def stamped(state: dict[str, Any]) -> dict[str, Any]:
    return {**state, _KEY: FORMAT}


def unstamped(state: dict[str, Any]) -> dict[str, Any]:
    version = state.get(_KEY)
    if version not in range(1, FORMAT + 1):
        raise pickle.UnpicklingError(
            f"this pickle has format {version}, but this allnn reads up to {FORMAT}: upgrade allnn"
        )
    return {name: value for name, value in state.items() if name != _KEY}
