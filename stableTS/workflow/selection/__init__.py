"""Choosing orders, and which roots are leads."""

from stableTS.workflow.selection.orders import OrderSelection

__all__ = ["OrderSelection"]
