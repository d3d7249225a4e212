"""The array types that signatures use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
"""Floats, unless a docstring says complex or integer."""

Mask = NDArray[np.bool_]
