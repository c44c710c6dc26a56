"""What the public functions of the time-space model make of bad values."""

import pytest

import railcap_lab as rc
from tests.saturation.lines import shuttle


@pytest.mark.parametrize("case", [None, "my_line/", 3])
def test_only_a_case_has_a_model(case):
    with pytest.raises(rc.InputError, match="case"):
        rc.build_network_model(case)


@pytest.mark.parametrize("model", [None, "model.lp", shuttle()], ids=lambda model: type(model).__name__)
def test_only_a_built_model_is_solved(model):
    with pytest.raises(rc.InputError, match="build_network_model"):
        rc.solve_network_model(model)


@pytest.mark.parametrize(
    ("field", "value"),
    [("time_limit", -1), ("time_limit", "60"), ("solver", None), ("seed", 0.5), ("progress", 1), ("stop", True)],
)
def test_a_bad_setting_is_named(field, value):
    with pytest.raises(rc.InputError, match=field):
        rc.solve_network_model(rc.build_network_model(shuttle()), **{field: value})
