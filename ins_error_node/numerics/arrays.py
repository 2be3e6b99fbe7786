"""Names for array shapes. `compiled` reads them to type its kernels."""

from typing import Any, TypeAlias

import numpy as np

Vector: TypeAlias = "np.ndarray[Any, np.dtype[np.float64]]"  # one dimension
Matrix: TypeAlias = "np.ndarray[Any, np.dtype[np.float64]]"  # two dimensions
ComplexMatrix: TypeAlias = "np.ndarray[Any, np.dtype[np.complex128]]"  # two dimensions
Bytes: TypeAlias = "np.ndarray[Any, np.dtype[np.uint8]]"  # one dimension
Indices: TypeAlias = "np.ndarray[Any, np.dtype[np.int64]]"  # one dimension
Array: TypeAlias = "np.ndarray[Any, np.dtype[Any]]"  # anything else
Triple: TypeAlias = tuple[float, float, float]
Quaternion: TypeAlias = tuple[float, float, float, float]
