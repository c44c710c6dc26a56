from hypothesis import given
from hypothesis import strategies as st

from railcap_lab.base.spans import covered, overlap, union

SPAN = st.tuples(st.integers(-10, 10), st.integers(-10, 10))


def moments(*spans):
    return {t for begin, end in spans for t in range(begin, end)}


@given(st.lists(SPAN, max_size=6), SPAN)
def test_spans_behave_as_sets_of_moments(spans, window):
    merged = union(spans)
    assert moments(*merged) == moments(*spans)
    assert len(merged) == sum(t - 1 not in moments(*spans) for t in moments(*spans))
    assert covered(spans, window) == len(moments(*spans) & moments(window))
    assert [overlap(span, window) for span in spans] == [bool(moments(span) & moments(window)) for span in spans]
