"""A likelihood that stands for another one loses none of its hooks."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import optimize

import stableTS as sts
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.wrapped import WrappedLikelihood


def test_every_hook_is_delegated():
    wrapper = WrappedLikelihood(sts.StableARMA(sts.datasets.inflation()).family.likelihood)
    hooks = {name for name in vars(Likelihood) if not name.startswith("_")}
    derived = {"loglike", "tied_share"}  # from loglikeobs; and for tail_floor, which is delegated
    assert hooks - derived <= {*vars(WrappedLikelihood), *vars(wrapper)}


def test_a_noncausal_list_of_lags_is_fitted_by_lad():
    params = {"intercept": 1.0, "ar.L2": 0.5, "ar.F1": 0.6, "scale": 1.0, "nu": 2.5}
    y = sts.NoncausalAR(None, order=([2], 1), dist="t").simulate(params, 400, rng=0)
    listed = sts.NoncausalAR(y, order=([2], 1), dist="t").fit("lad")

    def absolute_residuals(point):
        lagged = y[2:] - point[0] * y[:-2]
        resid = lagged[:-1] - point[1] * lagged[1:]
        return abs(resid - np.median(resid)).sum()

    peer = optimize.minimize(absolute_residuals, [0.5, 0.6], method="Nelder-Mead")
    assert absolute_residuals(listed.params[1:3]) <= peer.fun + 1e-6
    assert np.isfinite(listed.bse[1:3]).all()
    assert_allclose(listed.params[1:3], [0.5, 0.6], atol=0.06)
