import pytest

import popwidgets as pw


@pytest.mark.parametrize(
    ("printed", "ours", "verdict"),
    [
        ("1.8998", 1.89986, "agrees"),
        ("1.8999", 1.89986, "agrees"),
        ("-1.8998", -1.89986, "agrees"),
        ("0.3609", 0.35985, "differs"),
        ("1.8999", 1.89981, "differs"),
        ("1", 1.4, "differs"),
        ("3", 3, "agrees"),
        ("positive", 0.0, "differs"),
        ("stable", "stable", "agrees"),
        (None, 2.5, "not printed"),
    ],
)
def test_verdicts(printed, ours, verdict):
    assert pw.compare([("it", printed, ours, ours)]).rows[0].verdict == verdict


@pytest.mark.parametrize("row", [(1.00001, 1), (float("nan"), 1), ("focus", "node"), (1.2, 1, 0.1)])
def test_a_value_that_moved_raises(row):
    with pytest.raises(AssertionError, match="delay is now .* pinned"):
        pw.compare([("delay", "1", *row)])


def test_a_difference_in_the_seventh_digit_shows():
    (row,) = pw.compare([("it", "9.190538", 9.1905411, 9.19054)]).rows
    assert (row.ours, row.verdict) == ("9.190541", "differs")


def test_text_stays_text():
    assert "<b>" not in pw.compare([("<b>", "<b>", 1, 1)])._repr_html_()
