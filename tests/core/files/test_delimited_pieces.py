"""Splitting many lines at once must give what the csv module gives."""

import csv
import io
from unittest.mock import patch

from hypothesis import given, settings
from hypothesis import strategies as st

from core.files.tabular import parts
from core.files.tabular.delimited import delimited_pieces

plain = st.sampled_from(["", "1", "a b", "2.5 "])
odd = st.sampled_from([[], ["x"], [" x", "y"], ["x", " y"], ['"p,q"', "r"], ['"p\nq"', "r"], ["1", "2", "3"]])
pair = st.lists(plain, min_size=2, max_size=2)


@settings(deadline=None, max_examples=300)
@given(
    st.lists(st.one_of(pair, pair, pair, odd), max_size=30),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.booleans(),
)
def test_pieces_hold_the_rows_that_the_csv_module_reads(rows, end, is_ended):
    text = end.join(",".join(row) for row in [["when", "kwh"], *rows]) + end * is_ended
    with patch.object(parts, "CHUNK_BYTES", 8), parts.open_parts(io.BytesIO(text.encode())) as (part,):
        found = [list(row) for piece in delimited_pieces(part, ",") for row in piece]
    assert found == list(csv.reader(io.StringIO(text, newline=None), skipinitialspace=True))
