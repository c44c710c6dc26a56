"""The blocks locked along the track: Figure 2 of Wang et al. (2017), to scale."""

import numpy as np
import plotly.graph_objects as go

from railcap_lab.base import style
from railcap_lab.locking.approach import approach, block_ends_m
from railcap_lab.locking.station import Station

_NEEDS = {"safety_m": "Safety margin", "braking_m": "Braking", "reaction_m": "Reaction"}


def plot_blocks(station: Station, speed_kmh: float) -> go.Figure:
    """Draw each mode's locked and trigger blocks, and below them the distances that the train needs."""
    row, ends_km = approach(station, speed_kmh).iloc[0], block_ends_m(station) / 1000
    title = style.plain(f"{station.name}: {station.train.name} at {speed_kmh:g} km/h under {station.level.name}")
    figure = style.figure(title, "Distance before the home signal (km); the train runs to the right", "", height=360)
    modes = {"Fixed": row.fixed_locked_blocks, "Variable": row.locked_blocks}
    # A time trigger does not wait for the end of a block.
    routes_km = {"Fixed": row.fixed_lead_s * speed_kmh / 3600, "Variable": row.lead_s * speed_kmh / 3600}
    spans: dict[str, list[tuple[str, float, float, str]]] = {"Locked": [], "Route being set": [], "Free": []}
    for mode, locked in modes.items():
        reach_km = max(routes_km[mode], ends_km[locked])
        for block in range(1, len(ends_km)):
            near, far = ends_km[block - 1], ends_km[block]
            if near + 1e-6 < reach_km < far - 1e-6:
                spans["Route being set"].append((mode, near, reach_km, ""))
                spans["Free"].append((mode, reach_km, far, ""))
            else:
                state = "Locked" if block <= locked else "Route being set" if far < reach_km + 1e-6 else "Free"
                spans[state].append((mode, near, far, str(block)))
    edges_km = np.append(0, np.cumsum([row[need] for need in _NEEDS])) / 1000
    spans |= {name: [("Needed", edges_km[k], edges_km[k + 1], "")] for k, name in enumerate(_NEEDS.values())}
    spans["Run while the route is built"] = [("Needed", row.locked_m / 1000, (row.locked_m + row.route_m) / 1000, "")]

    colours = [style.colour(1), style.colour(4), "#E3E3E3", "black", style.colour(0), style.colour(5), style.colour(2)]
    for (name, bars), colour in zip(spans.items(), colours, strict=True):
        figure.add_bar(
            orientation="h",
            name=name,
            y=[bar[0] for bar in bars],
            base=[bar[1] for bar in bars],
            x=[bar[2] - bar[1] for bar in bars],
            text=[bar[3] for bar in bars],
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            width=0.6,
            marker={"color": colour, "line": {"color": "white", "width": 0 if name in _NEEDS.values() else 1.5}},
            hovertemplate=name + ": %{customdata:,.0f} m<extra></extra>",
            customdata=[1000 * (bar[2] - bar[1]) for bar in bars],
        )
    figure.update_xaxes(range=[ends_km[-1], 0]).update_yaxes(categoryarray=["Needed", "Variable", "Fixed"])
    return figure.update_layout(barmode="overlay", legend={"orientation": "h", "y": -0.45, "yanchor": "top"})
