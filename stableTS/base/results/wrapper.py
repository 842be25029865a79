"""The wrapper that every fit returns."""

import inspect
from functools import cache
from typing import Any

from stableTS.base import persistence
from stableTS.base.compat import StatsmodelsWrapper, unwrap


@cache
def _whole_docstring(kind: type) -> str:
    """What ``help(results)`` shows: the docstring of its class, and those of the classes that it extends."""
    own = [parent for parent in kind.__mro__[:-1] if not parent.__module__.startswith(("statsmodels", "abc"))]
    return "\n\n".join(inspect.cleandoc(parent.__doc__ or "") for parent in own)


class ResultsWrapper(StatsmodelsWrapper):
    """`Results`, with parameter names attached to its vectors and matrices."""

    def __init__(self, results: Any) -> None:
        super().__init__(results)
        self.__doc__ = _whole_docstring(results.__class__)

    def save(self, fname: Any, remove_data: bool = False) -> None:
        """Write the results to a path or an open binary file, in a form that later versions read."""
        unwrap(self).save(fname, remove_data)

    load = staticmethod(persistence.load)

    __copy__ = __deepcopy__ = persistence.copied

    def __reduce__(self) -> tuple[Any, ...]:
        return persistence.restore, (persistence.state_of(self.model, self.record),)

    def __repr__(self) -> str:
        return f"<Results of {self.record.family.title}, log-likelihood {self.llf:.3f}>"
