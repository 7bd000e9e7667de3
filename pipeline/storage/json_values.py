"""A summary in the types that JSON has."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from notchlife.case.toml_files import plain


def as_json(value: Any) -> Any:
    """JSON has no infinity or NaN, so those become null."""
    if isinstance(value, np.ndarray | np.generic | tuple | Path):
        value = plain(value)
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
