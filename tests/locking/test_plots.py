import pytest

from railcap_lab import locking as lk

SHAOGUAN = lk.shaoguan()


@pytest.mark.parametrize("triggering", ["space", "time"])
def test_the_blocks_drawn_are_those_computed(triggering):
    station = SHAOGUAN.replace(triggering=triggering)
    row, bars = lk.analyse(station, 250).iloc[0], {bar.name: bar for bar in lk.plot_blocks(station, 250).data}
    drawn_km = {name: sum(x for x, y in zip(b.x, b.y, strict=True) if y == "Variable") for name, b in bars.items()}
    assert drawn_km["Locked"] == pytest.approx(row.locked_m / 1000)
    assert drawn_km["Locked"] + drawn_km["Route being set"] == pytest.approx(row.lead_s * 250 / 3600)


def test_curves_show_the_table_and_names_stay_text():
    station = SHAOGUAN.replace(name="<script>")
    table = lk.analyse(station, lk.speed_range(station))
    for figure, values in (
        (lk.plot_approach(station), table.trigger_m / 1000),
        (lk.plot_time_saved(station), table.later_s),
        (lk.plot_capacity(station), table.capacity),
        (lk.plot_gain({"<script>": table}), table.gain_percent),
        (lk.plot_delays(late := lk.delays(station, [200, 300], days=5)), late.knock_on_min[1::2]),
    ):
        assert list(figure.data[0].y) == pytest.approx(values.tolist())
        assert "<script>" not in str(figure.to_dict())
