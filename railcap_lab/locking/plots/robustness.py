"""Fixed against variable locking when trains are late."""

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.pictures import curves


def plot_delays(table: pd.DataFrame) -> go.Figure:
    """Knock-on delay and punctuality against the number of trains, from `delays`. Bars are 95 % intervals."""
    figure = curves.side_by_side(
        "Delay under fixed and variable locking", "Trains in the period", "Knock-on delay (min)", "Trains on time (%)"
    )
    modes = {mode.capitalize(): table[table["mode"] == mode] for mode in ("variable", "fixed")}
    curves.add_lines(figure, modes, "trains", "knock_on_min", 1)
    curves.add_lines(figure, modes, "trains", "punctuality_percent", 2)
    return figure
