import pandas as pd
import pytest

from railcap_lab import InputError
from railcap_lab.sweeps import plot_sweep

TABLE = pd.DataFrame({"units": [8, 4, 8, 4], "depot": ["<b>", "<b>", "B", "B"], "n": [3, 1, 4, 2], "most": [5] * 4})


def test_numbers_give_sorted_lines_with_their_bounds():
    figure = plot_sweep(TABLE, "units", "n", bound="most", by="depot")
    assert [(trace.name, trace.x, trace.y) for trace in figure.data[:2]] == [
        ("&lt;b&gt;", (4, 8), (1, 3)),
        ("&lt;b&gt;: upper bound", (4, 8), (5, 5)),
    ]


def test_names_give_bars():
    (bars,) = plot_sweep(TABLE[TABLE.units == 8], "depot", "n").data
    assert (bars.type, bars.x, bars.y) == ("bar", ("&lt;b&gt;", "B"), (3, 4))


def test_a_misspelt_column_is_named():
    with pytest.raises(InputError, match="did you mean 'units'"):
        plot_sweep(TABLE, "unit", "n")
