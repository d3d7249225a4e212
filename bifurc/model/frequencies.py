"""How the natural frequencies of a population are spread."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bifurc.arrays import Array


@dataclass(frozen=True)
class Distribution(ABC):
    """Frequencies ω = centre + width × ξ. Both numbers may be expressions in the parameters."""

    centre: Any
    width: Any
    adjective: ClassVar[str]

    @staticmethod
    @abstractmethod
    def quantiles(shares: Array) -> Array:
        """The values of ξ below which these shares of the oscillators lie."""


class Lorentzian(Distribution):
    """The density (width/π)/((ω − centre)² + width²). It alone has an Ott–Antonsen model; width 0 is identical ones."""

    adjective = "Lorentzian"

    @staticmethod
    def quantiles(shares: Array) -> Array:
        return np.tan(np.pi * (shares - 0.5))


class Gaussian(Distribution):
    """The normal distribution, with `width` as its standard deviation."""

    adjective = "Gaussian"

    @staticmethod
    def quantiles(shares: Array) -> Array:
        from scipy.special import ndtri

        return np.asarray(ndtri(shares))


class Uniform(Distribution):
    """Evenly spread from centre − width to centre + width."""

    adjective = "uniform"

    @staticmethod
    def quantiles(shares: Array) -> Array:
        return 2 * shares - 1


DISTRIBUTIONS = {kind.__name__: kind for kind in (Lorentzian, Gaussian, Uniform)}
