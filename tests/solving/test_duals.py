import subprocess
import sys

import numpy as np
import pytest
from scipy.sparse import csr_array

from railcap_lab.solving.highs import duals

WEIGHT = np.array([3.0, 2.0])
SUM = csr_array([[1.0, 1.0]])


def test_a_full_row_costs_what_its_last_column_earns():
    # x = 1 is at its bound, and y = 3 fills the row. More room goes to y; a looser bound swaps a y for an x.
    rows, bounds = duals(WEIGHT, np.array([1.0, 9.0]), SUM, np.array([4.0]), equalities=0)
    assert rows == pytest.approx([2])
    assert bounds == pytest.approx([1, 0])


@pytest.mark.parametrize(("equalities", "price"), [(0, 0), (1, -2)])
def test_only_an_equation_can_have_a_price_below_zero(equalities, price):
    rows, _ = duals(-WEIGHT, np.full(2, 9.0), SUM, np.array([4.0]), equalities)
    assert rows == pytest.approx([price])


def test_pyomo_is_not_loaded():
    code = (
        "import sys, numpy, scipy.sparse; from railcap_lab.solving.highs import duals; one = numpy.ones(1); "
        "duals(one, one, scipy.sparse.csr_array([[1.0]]), one, 0); sys.exit('pyomo' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
