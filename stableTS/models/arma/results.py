"""Results of the ARMA family under a constant volatility."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from stableTS._checks import check_probability
from stableTS.linear.predictors import PREDICTORS, Predictor
from stableTS.models.regression import ArmaMeanResults


class StableARMAResults(ArmaMeanResults):
    """A fitted `StableARMA`. Its forecasts take ``predictor=``: a name, or a `Predictor` of your own.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
    >>> res.arroots.real.round(2).tolist()
    [1.05]
    """

    def compare_predictors(
        self,
        steps: Any = 1,
        exog: Any = None,
        predictors: Sequence[str | Predictor] = PREDICTORS,
        alpha: float = 0.05,
        point: str | None = None,
    ) -> pd.DataFrame:
        """Tabulate the predictors' forecasts of one period.

        Parameters
        ----------
        steps : int or date
            How far ahead the period lies.
        exog : array_like, optional
            The regressors of all periods up to it.
        predictors : sequence of str or Predictor
            By default the five that are built in.
        alpha : float
            The intervals have coverage ``1 - alpha``.
        point : {None, "mean", "median"}
            As in `get_forecast`.

        Returns
        -------
        DataFrame
            A row for each predictor: ``forecast``, ``lower``, ``upper``, and for noise of unit scale the
            error's ``dispersion`` and Hill's ``bias_dispersion``.

        See Also
        --------
        stableTS.predictor_weights

        References
        ----------
        - Cline and Brockwell (1985). Linear prediction of ARMA processes with infinite variance. Stochastic Processes
          and their Applications 19.
        - Hill (2000). Minimum dispersion and unbiasedness: 'best' linear predictors for stationary ARMA alpha-stable
          processes. Department of Economics, University of Colorado at Boulder.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> res.compare_predictors(2).index.tolist()
        ['dispersion', 'covariation', 'innovations', 'least_squares', 'truncated']
        """
        rows, names = [], []
        chosen: Sequence[Any] = predictors if isinstance(predictors, list | tuple) else [predictors]
        for predictor in chosen:
            found: Any = self.get_forecast(steps, exog, point=point, predictor=predictor)
            bounds = found.laws[-1].interval(1 - check_probability(alpha, "alpha"))
            linear = getattr(found, "transformed", found)
            last = np.array([found.predicted_mean, linear.dispersion, linear.bias_dispersion])[:, -1]
            rows.append([last[0], *bounds, *last[1:]])
            names.append(predictor if isinstance(predictor, str) else type(predictor).__name__)
        columns = ["forecast", "lower", "upper", "dispersion", "bias_dispersion"]
        return pd.DataFrame(rows, pd.Index(names, name="predictor"), columns)
