import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railcap_lab.base.clock import format_clock, parse_clock, parse_date


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        *((text, "06:00:00") for text in ("6:00", " 06:00:00 ", "０６：００", "6:00 AM", "0.25", "0,25", "6h00")),
        ("06:00:00.000", "06:00:00"),
        ("12:20 am", "00:20:00"),
        ("6:05:30 p.m.", "18:05:30"),
        ("下午 6:05", "18:05:00"),
        ("0.256944", "06:10:00"),
        *((text, "24:20:00") for text in ("24:20", "1900-01-01 00:20:00", "1 day, 0:20:00", "1.01388888889")),
        (datetime.time(6, 5, 59, 999_000), "06:06:00"),
        (datetime.timedelta(hours=49), "49:00:00"),
    ],
)
def test_times_as_people_write_them(value, expected):
    assert format_clock(parse_clock(value)) == expected


@pytest.mark.parametrize("value", ["6", "6.30", "0600", "6:60", "13:00 pm", "-1:00", "", "06:00:00.5", "0.2569", 0.25])
def test_what_is_no_whole_second_of_the_clock_is_refused(value):
    with pytest.raises(ValueError, match=r"not a time|between two seconds"):
        parse_clock(value)


@given(st.integers(0, 8 * 86_400))
def test_a_written_time_reads_back(seconds):
    assert parse_clock(format_clock(seconds)) == seconds


def test_dates_have_the_year_first():
    forms = ("2016-03-10", "2016/3/10", "20160310", "2016年3月10日", "2016-03-10 00:00:00")
    assert set(map(parse_date, forms)) == {datetime.date(2016, 3, 10)}
    for text in ("03/10/2016", "2016-02-30"):
        with pytest.raises(ValueError, match="year first"):
            parse_date(text)
