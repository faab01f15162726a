from hypothesis import given
from hypothesis import strategies as st

from qiskit_fermion_select._table import Table

words = st.lists(st.text("abc-", min_size=1, max_size=12), min_size=1, max_size=9).map(" ".join)


@given(st.lists(words, min_size=1, max_size=12), words, st.data())
def test_text_fits_a_terminal_and_keeps_every_number_whole(headings, name, data):
    numbers = [data.draw(st.integers(-(10**15), 10**15)) for _ in headings]
    text = repr(Table(["", *headings], [[name, *numbers]], title=name * 3, note=f"{name} " * 9))
    assert max(map(len, text.splitlines())) <= 80
    assert all(f"{number:,}" in text.split() for number in numbers)


def test_a_narrow_table_has_one_line_a_row():
    table = Table(("method", "T count"), [("unary", 1234), ("tree", None)], note="A note.")
    assert repr(table) == "method  T count\nunary     1,234\ntree          -\nA note."


def test_headings_wrap_before_columns_are_split():
    lines = repr(Table(["rotation depth"] * 8, [range(8)])).splitlines()
    assert [line.split() for line in lines] == [["rotation"] * 8, ["depth"] * 8, list("01234567")]
