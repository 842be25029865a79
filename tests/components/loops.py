"""The volatility equations of order (1, 1) as plain loops, which can also run on as simulations."""

import math

import numpy as np
from scipy import stats

import stableTS as sts


def unit_logpdf(dist, params):
    """The noise's log density, from SciPy where it has the law."""
    if dist == "t":
        return stats.t(params["nu"], scale=math.sqrt(1 - 2 / params["nu"])).logpdf
    if dist == "ged":
        return stats.gennorm(params["nu"], scale=1 / stats.gennorm(params["nu"]).std()).logpdf
    if dist == "stable":
        return sts.stable(params["alpha"], params["beta"]).logpdf
    return stats.norm.logpdf


class Loop:
    """`variance` is the next one. It starts as the package's does, or with `as_rugarch` from the first row on."""

    def __init__(self, vol, params, resid, dist="normal", as_rugarch=False):
        self.vol, self.params, self.logpdf = vol, params, unit_logpdf(dist, params)
        self.variance = self.long_run = square = np.mean(resid**2)
        if vol == "score":
            self.variance = math.exp(2 * params["omega"] / (1 - params["garch.L1"]))
        elif not as_rugarch:
            self._advance(square, np.mean(resid**2 * (resid < 0)))
        elif vol == "component":
            self.long_run = params["omega"] / (1 - params["rho"])
            self.variance += self.long_run

    def _advance(self, square, fall):
        p, h, q = self.params, self.variance, self.long_run
        arch, garch = p["arch.L1"], p.get("garch.L1", 1 - p["arch.L1"])
        if self.vol == "component":
            self.long_run = p["omega"] + p["rho"] * q + p["phi"] * (square - h)
            self.variance = self.long_run + arch * (square - q) + garch * (h - q)
        else:
            self.variance = p["omega"] + arch * square + p.get("asym.L1", 0) * fall + garch * h

    def premium(self, power):
        return self.params.get("in_mean", 0) * self.variance ** (power / 2)

    def feed(self, shock):
        if self.vol != "score":
            return self._advance(shock**2, shock**2 * (shock < 0))
        p, log, step = self.params, np.log(self.variance) / 2, 1e-5
        up, down = (self.logpdf(shock / np.exp(log + move)) - move for move in (step, -step))
        score = (up - down) / (2 * step)
        news = p["arch.L1"] * score + p["asym.L1"] * np.sign(-shock) * (score + 1)
        self.variance = np.exp(2 * (p["omega"] + p["garch.L1"] * log + news))

    def filter(self, resid, power=0):
        """The shocks and their volatilities."""
        rows = []
        for value in resid:
            rows.append((value - self.premium(power), math.sqrt(self.variance)))
            self.feed(rows[-1][0])
        return np.transpose(rows)

    def loglike(self, resid, power=0):
        shocks, volatility = self.filter(resid, power)
        return np.sum(self.logpdf(shocks / volatility) - np.log(volatility))

    def run_on(self, noise, power=0):
        """The residuals of the mean that rows of noise lead to."""
        rows = []
        for z in noise:
            shock = np.sqrt(self.variance) * z
            rows.append(shock + self.premium(power))
            self.feed(shock)
        return np.array(rows)
