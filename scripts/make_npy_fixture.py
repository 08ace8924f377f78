"""Has NumPy write one array in every .npy version, float type, byte order and layout."""

from itertools import product
from pathlib import Path

import numpy as np

FIXTURE = Path(__file__).parent.parent / "tests/fixtures/numpy-arrays.bin"


def main() -> None:
    values = np.arange(24).reshape(2, 3, 4) / 32
    layouts = [np.ascontiguousarray, np.asfortranarray]
    with FIXTURE.open("wb") as file:
        for major, size, byte_order, layout in product([1, 2, 3], [2, 4, 8], "<>", layouts):
            array = layout(values, dtype=f"{byte_order}f{size}")
            np.lib.format.write_array(file, array, version=(major, 0))


if __name__ == "__main__":
    main()
