import json
import math
import zipfile
from io import BytesIO, StringIO

import pytest
from django.core.management import CommandError, call_command

from core.files.tabular import UnreadableFile
from markets.management.commands.net_benefits import Command
from markets.readers import offers as reader
from tariff.net_benefits import Fuel
from tests.shared import shared

HEADER = "bid_datetime_beginning_utc,unit_code,bid_slope_flag,mw1,mw2,bid1,bid2"
NOON = "7/1/2025 4:00:00 PM"


def run(*arguments):
    output = StringIO()
    call_command(Command(), *map(str, arguments), stdout=output, stderr=StringIO())
    return output.getvalue()


def read(*lines):
    return reader.read_offer_file(BytesIO("\n".join(lines).encode()))


def twenty_steps(folder, first_mw=200):
    """Price = 20·e^(MW/1000 − 2) + 20, whose elasticity is 1 at 2,000 MW and $40."""
    megawatts = range(first_mw, first_mw + 2000, 100)
    names = [f"{kind}{step}" for kind in ("mw", "bid") for step in range(1, 21)]
    cells = [*megawatts, *(f"{20 * math.exp(mw / 1000 - 2) + 20:.2f}" for mw in megawatts)]
    path = folder / "offers.csv"
    path.write_text(
        f"bid_datetime_beginning_utc,unit_code,fuel,{','.join(names)},no_load_cost\n"
        f"{NOON},A,Natural Gas,{','.join(map(str, cells))},12\n"
    )
    return path


def test_the_reference_offers_give_their_thresholds():
    folder = shared("cases/net-benefits")
    for name, cases in json.loads((folder / "expected.json").read_text()).items():
        for case in cases:
            found = json.loads(run(folder / name, "--fuel-ratio", case["fuel_ratio"], "--json"))
            assert found["threshold"] == pytest.approx(case["threshold"], rel=0.01)


@pytest.mark.parametrize(
    ("options", "threshold"),
    [([], 40), (["--fuel-ratio", 2], 76), (["--gas-ratio", 2], 76), (["--coal-ratio", 2], 40)],
)
def test_the_threshold_scales_with_the_price_of_the_offers_fuel(tmp_path, options, threshold):
    found = json.loads(run(twenty_steps(tmp_path, 1000), *options, "--json"))
    assert found["threshold"] == pytest.approx(threshold, abs=0.03)


def test_people_get_the_threshold_and_the_fit(tmp_path):
    text = run(twenty_steps(tmp_path, 1000))
    assert "$40.00/MWh" in text
    assert "a·e^(b·MW) + c" in text


def test_a_curve_with_no_point_of_unit_elasticity_is_refused(tmp_path):
    with pytest.raises(CommandError, match="no threshold"):
        run(twenty_steps(tmp_path, 2200))


@pytest.mark.parametrize("ratio", ["0", "nan", "inf"])
def test_an_impossible_fuel_ratio_is_refused(tmp_path, ratio):
    with pytest.raises(CommandError, match="fuel ratio"):
        run(twenty_steps(tmp_path), "--fuel-ratio", ratio)


def test_a_file_that_is_not_there_is_refused(tmp_path):
    with pytest.raises(CommandError, match="absent"):
        run(tmp_path / "absent.csv")


def test_labels_keep_their_meaning_from_one_chunk_to_the_next(monkeypatch):
    monkeypatch.setattr(reader, "CHUNK_ROWS", 2)
    offers = read(
        f"{HEADER},offer_type,fuel",
        f"{NOON},B,False,10,,5,,,",
        f"{NOON},C,TRUE,10,20,5,6,price,No. 2 oil",
        "2025-07-01T17:00:00,C,,10,20,5,6,Cost,Wind",
    ).offers
    assert offers.units.tolist() == [0, 1, 1]
    assert (offers.starts - offers.starts[0]).tolist() == [0, 0, 3600]
    assert offers.sloped.tolist() == [False, True, False]
    assert offers.cost_based.tolist() == [False, False, True]
    assert offers.fuels.tolist() == [Fuel.UNSTATED, Fuel.OIL, Fuel.OTHER]


def test_a_repeated_offer_counts_once_and_is_noted():
    file = read(HEADER, f"{NOON},A,False,10,20,5,6", f"{NOON},A,False,11,20,5,6")
    assert file.offers.mw[0].tolist() == [11]
    assert "same unit and hour: 1" in file.notes[0]


def test_falling_mw_are_noted_but_zeros_that_fill_unused_steps_are_not():
    assert not read(HEADER, f"{NOON},A,False,10,0,5,0").notes
    assert "adds nothing: 1" in read(HEADER, f"{NOON},A,False,10,9,5,6").notes[0]


def test_eastern_times_alone_keep_both_of_autumns_repeated_hours():
    row = "11/2/2025 1:00:00 AM,A,False,10,20,5,6"
    first, second = read(HEADER.replace("utc", "ept"), row, row).offers.starts
    assert (first % 86_400, second % 86_400) == (5 * 3600, 6 * 3600)


def test_a_zipped_file_is_read():
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("offers.csv", f"\ufeff{HEADER}\n{NOON},A,False,10,20,5,6\n")
    assert reader.read_offer_file(packed).offers.prices[1].tolist() == [6]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["timestamp,kwh", "1,2"], "lacks bid_datetime_beginning_utc, unit_code, mw1, bid1"),
        ([HEADER], "no offers"),
        ([HEADER, "", f"{NOON},A,False,ten,20,5,6"], "Row 3: mw1 holds “ten”"),
        ([HEADER, f"{NOON},A,False,10,inf,5,6"], "Row 2: mw2"),
        ([HEADER, f"{NOON},A,False,10,20,5"], "Row 2: bid2 holds nothing"),
        ([HEADER, f"{NOON},A,maybe,10,20,5,6"], "not true or false"),
        ([HEADER, f"{NOON},,False,10,20,5,6"], "unit_code holds nothing"),
        ([HEADER, "7/1/2025 4:30:00 PM,A,False,10,20,5,6"], "not the start of an hour"),
        ([HEADER, f'{NOON},"A,False,10,20,5,6'], "not a CSV table"),
    ],
)
def test_a_bad_file_is_refused_with_its_row_and_column(lines, message):
    with pytest.raises(UnreadableFile, match=message):
        read(*lines)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("title", [[], [""], ["sep=,"], ["Energy Market Offers", ""]])
def test_an_encoding_or_a_title_changes_no_offer(encoding, title):
    lines = [*title, HEADER, f"{NOON},É1,false,10,,20,", f"{NOON},È1,false,5,,30,"]
    found = reader.read_offer_file(BytesIO("\r\n".join(lines).encode(encoding)))
    assert (list(found.offers.mw[0]), list(found.offers.prices[0]), found.notes) == ([10, 5], [20, 30], [])


def test_a_message_counts_the_rows_of_a_title():
    with pytest.raises(UnreadableFile, match="Row 4: mw1"):
        read("Energy Market Offers", "", HEADER, f"{NOON},A,false,ten,,20,")
