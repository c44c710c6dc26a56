"""Fixed against variable locking when trains are late."""

import pandas as pd
import plotly.graph_objects as go

from railcap_lab.pictures import curves


def plot_delays(table: pd.DataFrame) -> go.Figure:
    """Draw knock-on delay and punctuality against the number of trains.

    Parameters
    ----------
    table
        What `delays` returned.

    Returns
    -------
    plotly.graph_objects.Figure
        Two panels, with a line for each mode of locking. Bars are 95 % intervals.

    Raises
    ------
    InputError
        If it is not such a table.
    """
    curves.require_table("table", table, ["mode", "trains", "knock_on_min", "punctuality_percent"], "delays")
    title = "Delay under fixed and variable locking"
    spec = curves.curves_spec(title, "Trains in the period", "Knock-on delay (min)", "Trains on time (%)")
    modes = {mode.capitalize(): table[table["mode"] == mode] for mode in ("variable", "fixed")}
    curves.add_lines(spec, modes, "trains", "knock_on_min", panel=1)
    curves.add_lines(spec, modes, "trains", "punctuality_percent", panel=2)
    return curves.side_by_side(spec)
