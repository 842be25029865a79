"""Work on many rows in parts of bounded memory."""

import numpy as np

from stableTS._typing import Array


def in_batches(rows: Array, width: int, most_values: int) -> list[Array]:
    """Nearly equal parts that need about `most_values` at most, if each row needs `width`. None is empty."""
    return np.array_split(rows, min(1 + len(rows) * width // most_values, len(rows)))
