import pytest

from railcap_lab import turnback as tb
from tests.turnback.terminals import random_layout


def test_the_chart_has_every_hold_and_the_chain():
    plan = tb.steady_state(tb.dishuihu(), 60, tracks="I,J")
    figure, holds = tb.plot_occupation(plan), plan.occupations(2)
    assert list(figure.data[0].base) == holds.begin_s.tolist()
    (chain,) = [trace for trace in figure.data if (trace.name or "").startswith("Chain")]
    assert chain.x[-1] - chain.x[0] == 164
    assert len(tb.plot_occupation(plan, chain=False).data) == 1


@pytest.mark.parametrize("seed", range(5))
def test_no_two_tracks_are_drawn_in_one_place(seed):
    labels = tb.plot_layout(random_layout(seed, 4)).data[-1]
    assert len(set(zip(labels.x, labels.y, strict=True))) == len(labels.text) >= 4


def test_names_stay_text():
    two = tb.layouts()["two_platforms"]
    layout = two.replace(name="<script>", platforms={"<script>": two.platforms["P1"]})
    plan = tb.steady_state(layout, 60)
    figures = [
        tb.plot_layout(layout),
        tb.plot_occupation(plan),
        tb.plot_intervals({"<script>": tb.interval_curve(layout, [10, 20])}, {"<script>": (10, 100)}),
        tb.plot_delays(tb.delays(plan, runs=2)),
        tb.plot_sustained_intervals(tb.sustained_intervals(plan, [0], runs=2, trains=8)),
    ]
    for shown in [plan._repr_html_(), *(str(figure.to_dict()) for figure in figures)]:
        assert "<script>" not in shown and "&lt;script&gt;" in shown
