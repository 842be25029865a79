"""The noise laws that every model family shares."""

from stableTS._checks import check_choice
from stableTS.distributions.noise.law import DensityTerms, NoiseLaw, Shape, ShapeParameter
from stableTS.distributions.noise.power import GED, Laplace, Normal
from stableTS.distributions.noise.stable import Cauchy, Stable, SymmetricStable
from stableTS.distributions.noise.student import SkewT, StudentT

__all__ = ["NOISE_LAWS", "DensityTerms", "NoiseLaw", "Shape", "ShapeParameter", "noise_law"]

NOISE_LAWS: dict[str, NoiseLaw] = {
    law.name: law for law in (Stable(), SymmetricStable(), Cauchy(), StudentT(), SkewT(), Normal(), Laplace(), GED())
}


def noise_law(name: str) -> NoiseLaw:
    """The law that ``dist=name`` selects."""
    return NOISE_LAWS[check_choice(name, "dist", NOISE_LAWS)]
