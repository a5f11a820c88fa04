import numpy as np
import pytest

import lifejax as lj

SIZES_AND_SUMS = {
    "aarset": (50, 2284.3),
    "carbon_fibre_100": (100, 262.14),
    "carbon_fibre_69": (69, 69 * 1.4469739),
    "glass_fibre_15mm": (63, 94.93),
    "glass_fibre_150mm": (46, 51.98),
    "murthy_failures": (50, 47 * 6.071787234 + 24.777 + 32.795 + 48.105),
    "windmill": (25, 40.24),
}


def test_every_data_set_has_its_published_size_and_total_and_a_credit():
    assert set(lj.datasets.names()) == set(SIZES_AND_SUMS)
    for name, (size, total) in SIZES_AND_SUMS.items():
        values = lj.datasets.load(name)
        assert (len(values), values.sum()) == pytest.approx((size, total), rel=1e-7)
        assert (np.diff(values) >= 0).all()
        assert "Credit: " in lj.datasets.describe(name)


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match="windmill"):
        lj.datasets.load("../pyproject")
