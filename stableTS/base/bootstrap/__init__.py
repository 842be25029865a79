"""The bootstrap."""

from stableTS.base.bootstrap.results import BootstrapResults

__all__ = ["BootstrapResults"]
