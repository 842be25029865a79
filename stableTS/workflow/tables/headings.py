"""A model's name as a paper writes it: ARMA(1,1)-GARCH(1,1), t."""

import re

_REWRITES = (
    (r"^Stable", ""),
    (r", ", ","),
    (r"\)x\(", ")("),
    (r"^SARIMAX", "ARIMA"),
    (r"^ARIMA\((\d+),0,(\d+)\)(?!\()", r"ARMA(\1,\2)"),
    (r"^ARMA\(0,0\)$", "White noise"),
    (r"^ARMA\((\d+),0\)(?!\()", r"AR(\1)"),
    (r"^ARMAX\((\d+),0\)(?!\()", r"ARX(\1)"),
    (r"^ARMA\(0,(\d+)\)(?!\()", r"MA(\1)"),
    (r"^(Noncausal|Mixture)AR", r"\1 AR"),
    (r"^MarkovAR", "Markov-switching AR"),
    (r"^AllPass", "All-pass"),
)
_NOISES = {
    "Stable (S0)": "stable",
    "Student's t": "t",
    "Standardized Student's t": "t",
    "Standardized Skew Student's t": "skewed t",
    "Generalised error": "GED",
    "Generalized Error Distribution": "GED",
    "Laplace": "Laplace",
    "by component": "",
}


def heading(title: str, noise: str = "") -> str:
    """From the titles that a summary shows for a model and for its noise."""
    for pattern, replacement in _REWRITES:
        title = re.sub(pattern, replacement, title)
    return ", ".join(filter(None, [title, _NOISES.get(noise, noise[:1].lower() + noise[1:])]))
