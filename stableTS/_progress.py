"""A progress bar for work that turns out to be long."""

from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")

_PATIENCE = 3.0  # seconds


def tracked(items: Iterable[Item], description: str) -> Iterable[Item]:
    """The items, with a bar on stderr once they have taken a while, if that is a terminal. It leaves no trace."""
    return tqdm(items, description, leave=False, delay=_PATIENCE, disable=None)
