"""Text comes back as it was typed, in whichever encoding it was saved."""

import io

import pytest

from core.files.tabular.parts import CHUNK_BYTES, open_parts

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
NAMES = ["Mill", "Café", "O’Neil – “East”", "1\xa0250", "20 °F", "ÉÉÉ"]
ROW = "2026-07-01 14:00,12.5,Mill\r\n"


def read(data):
    with open_parts(io.BytesIO(data)) as (part,):
        assert part.kind == "text"
        return "".join(part.text())


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("rows_before", [0, 40, 2 * CHUNK_BYTES // len(ROW)])
def test_a_name_is_read_however_late_it_comes(encoding, rows_before):
    for name in NAMES:
        for ending in ("", "\r\n"):
            text = f"Time,kWh,Site\r\n{ROW * rows_before}2026-07-01 15:00,3,{name}{ending}"
            assert read(text.encode(encoding)) == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("short_by", [1, 2])
def test_a_first_accent_at_the_end_of_a_chunk_is_read(encoding, short_by):
    text = (ROW * CHUNK_BYTES)[: CHUNK_BYTES - short_by] + "é’\r\n" + ROW
    assert read(text.encode(encoding)) == text
