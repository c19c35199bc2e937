"""Names for the array types in use. Shapes and units are stated where an array is defined."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

BoolArray = NDArray[np.bool_]
FloatArray = NDArray[np.float64]
Float32Array = NDArray[np.float32]
Int32Array = NDArray[np.int32]
Int64Array = NDArray[np.int64]
# Kernels read a record's fields as attributes, which numpy's own types cannot express.
RecordArray = Any
