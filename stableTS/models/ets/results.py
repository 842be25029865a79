"""The results of `RobustETS`."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stableTS._checks import check_integer
from stableTS._typing import Array
from stableTS.base.results import Results
from stableTS.base.results.forecaster import MAX_RESPONSES
from stableTS.data import labels
from stableTS.data.sample import Vector
from stableTS.graphics.components import component_panels
from stableTS.models.ets.family import EtsFiltered

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class RobustETSResults(Results):
    """A fitted `RobustETS`, with all the members of `Results`.

    Attributes
    ----------
    components : DataFrame
        For each row, the model's ``level``, ``slope``, ``seasonal`` effects, ARMA ``cycle``, ``regression`` and
        ``irregular``, given the rows up to it. All but the slope add up to the series, or to its transform.
    seasonally_adjusted : Series or ndarray
        The series without its seasons, in its own units.
    conditional_scale : Series or ndarray
        The scale of each one-step distribution, on the scale of the parameters.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.RobustETS(sts.datasets.inflation(), slope=None, period=4).fit()
    >>> list(res.components)
    ['level', 'seasonal', 'irregular']
    """

    filtered: EtsFiltered

    @property
    def components(self) -> pd.DataFrame | None:
        """A column for each component that the model has; None after `remove_data`."""
        if not self.filtered.has_sample:
            return None
        return pd.DataFrame(self.filtered.components(), self.sample.index).iloc[-(self.forecaster.latest or 0) :]

    @property
    def seasonally_adjusted(self) -> Vector | None:
        """The series less its seasonal effects, which are taken out on the model's scale."""
        if (parts := self.components) is None:
            return None
        rest = parts.loc[:, ~parts.columns.str.startswith(("seasonal", "slope"))].to_numpy().sum(axis=1)
        return self.sample.wrap(self.record.restored(rest), parts.index, self.sample.name)

    @property
    def conditional_scale(self) -> Vector | None:
        """The scale of the noise in each row, given the rows before it."""
        return self.record.on_rows(lambda: self.filtered.scales, "conditional_scale")

    def impulse_responses(self, steps: int = 1) -> Array:
        """The response to a small shock, which the components take in full, from horizon 0 to `steps`.

        Parameters
        ----------
        steps : int

        Returns
        -------
        ndarray

        See Also
        --------
        get_impulse_responses

        Examples
        --------
        >>> import stableTS as sts
        >>> model = sts.RobustETS(sts.datasets.inflation(), slope=None, dist="normal", vol=None)
        >>> model.filter({"smoothing_level": 0.4, "scale": 2}).impulse_responses(2).round(2).tolist()
        [1.0, 0.4, 0.4]
        """
        horizons = range(check_integer(steps, "steps", 0, MAX_RESPONSES) + 1)
        return self.record.family.responses(self.params, horizons, None)

    def plot_components(self, fig: Any = None, figsize: tuple[float, float] | None = None) -> "Figure":
        """Plot the series with its trend, and each other component below.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw; by default in a new figure.
        figsize : (float, float), optional
            The size of a new figure, in inches.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import stableTS as sts
        >>> figure = sts.RobustETS(sts.datasets.inflation(), slope=None, period=4).fit().plot_components()
        """
        self.filtered.require_sample("plot_components")
        parts, transform, name = self.components, self.filtered.transform, self.sample.name or "y"
        assert parts is not None
        times = labels.as_times(parts.index)
        times = pd.RangeIndex(len(self.sample))[-len(parts) :] if times is None else times
        columns = {str(key): np.asarray(values) for key, values in parts.items()}
        return component_panels(
            times, columns, name if transform is None else f"{transform.words} {name}", fig, figsize
        )
