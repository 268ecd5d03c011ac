"""Which mark separates the cells, when a file holds several."""

import pytest

ONE, TWO = "2024-01-15 00:00", "2024-01-15 01:00"


@pytest.mark.parametrize(
    "lines",
    [
        ["time,price,volts", f"{ONE},1.5,220;110", f"{TWO},2,380;220;110"],
        ["time,note,price,volts", f'{ONE},"two', 'lines",1.5,220;110', f"{TWO},,2,380;220"],
        ["time,owners,price", f"{ONE},A|B,1.5", f"{TWO},A|B,2"],
        ["Prices, 2024", "time;price;note, if any", f"{ONE};1,5;", f"{TWO};2,0;"],
        ["Prices, 2024", "Source, us", "time;price;note", f"{ONE};1,5;a, b", f"{TWO};2;c, d"],
        ["time,\tprice", f"{ONE},\t1.5", f"{TWO},\t2"],
        ["time,price", f"{ONE}\t,1.5\t", f"{TWO}\t,2\t"],
        ["A title", "time\t\t\tprice\tload", f"{ONE}\t1.5\t\t7", f"{TWO}\t2\t\t\t8", "A note"],
        ["time\t\tprice\tload", f"{ONE}\t1.5\t7", f"{TWO}\t2\t8"],
        ["time\tload\tprice\tnote", f"{ONE}\t\t1.5\tx", f"{TWO}\t8\t2"],
    ],
)
def test_the_cells_lie_under_their_headers(values, lines):
    assert values(lines, column="price") == [1.5, 2]


def test_a_blank_among_padding_tabs_is_refused(refusal):
    lines = ["time\t\tprice\tload", f"{ONE}\t1.5\t7", f"{TWO}\t\t8"]
    assert "row 3 has 2 cells between runs of tabs" in refusal(lines, column="price")
