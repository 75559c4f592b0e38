import re

import pytest
from defusedxml import ElementTree

from metering.readers import AmbiguousFile, UnreadableFile
from metering.readers.espi import codes
from tests.metering.readers.reading import AUTUMN, accounts, day_of, kwh, read, zipped
from tests.shared import shared

DAY = day_of(AUTUMN)
WH = "<uom>72</uom>"


def entry(content, address, *related):
    links = "".join(f'<link rel="related" href="{other}"/>' for other in related)
    return f'<entry><link rel="self" href="{address}"/>{links}<content>{content}</content></entry>'


def block(values, seconds=3600):
    readings = "\n".join(
        f"<e:IntervalReading><e:timePeriod><e:duration>{seconds}</e:duration><e:start>{start}</e:start>"
        f"</e:timePeriod><e:value>{value}</e:value></e:IntervalReading>"
        for start, value in values.items()
    )
    return f"<e:IntervalBlock><e:interval><e:start>1</e:start></e:interval>{readings}</e:IntervalBlock>"


def channel(point, number, facts, values, seconds=3600):
    address, kind = f"/UsagePoint/{point}/MeterReading/{number}", f"/ReadingType/{point}-{number}"
    return [
        entry(block(values, seconds), f"{address}/IntervalBlock/1"),
        entry("<e:MeterReading/>", address, kind),
        entry(f"<e:ReadingType>{facts}</e:ReadingType>", kind),
    ]


def point(name, kind=0):
    return entry(
        f"<e:UsagePoint><ServiceCategory><kind>{kind}</kind></ServiceCategory></e:UsagePoint>",
        f"/UsagePoint/{name}",
    )


def feed(*entries):
    return (
        f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{"".join(entries)}</feed>'
    )


def kilo(facts=""):
    return f"{WH}<powerOfTenMultiplier>3</powerOfTenMultiplier>{facts}"


def test_each_usage_point_follows_its_links_to_its_own_unit():
    xml = feed(point("01"), point("02"), *channel("01", 1, kilo(), DAY), *channel("02", 1, WH, DAY))
    assert accounts(xml) == {"01": DAY, "02": {start: value / 1000 for start, value in DAY.items()}}


def test_received_energy_is_subtracted_and_gas_and_daily_totals_are_left_out():
    xml = feed(
        point("01"),
        point("02", kind=1),
        *channel("01", 1, kilo("<flowDirection>1</flowDirection>"), DAY),
        *channel("01", 2, kilo("<flowDirection>19</flowDirection>"), dict.fromkeys(DAY, 20)),
        *channel("01", 3, kilo(), {min(DAY): 9000}, seconds=90000),
        *channel("02", 1, WH, DAY),
    )
    assert accounts(xml) == {"01": day_of(AUTUMN, plus=-20)}


def test_a_register_is_left_out_where_the_intervals_are_there_too():
    register = {start: 500_000 + start % 100_000 for start in DAY}
    xml = feed(
        *channel("01", 1, kilo("<accumulationBehaviour>1</accumulationBehaviour>"), register),
        *channel("01", 2, kilo("<accumulationBehaviour>4</accumulationBehaviour>"), DAY),
    )
    assert kwh(xml) == DAY


def test_readings_with_no_unit_ask_for_one():
    xml = feed(entry(block(DAY), "/IntervalBlock/1"))
    with pytest.raises(AmbiguousFile, match="Wh or kWh"):
        read(xml)
    assert kwh(xml, unit="kwh") == DAY


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        ('<!DOCTYPE feed [<!ENTITY a "b">]><feed>&a;</feed>', "never expanded"),
        ("<a>" * 51 + "</a>" * 51, "50 levels of XML nesting"),
        (feed(*channel("01", 1, WH, DAY))[:-30], "damaged at line 25"),
        (feed(*channel("01", 1, WH, DAY | {max(DAY): "many"})), "line 25.*“many”"),
        (feed(point("01")), "no Green Button readings"),
    ],
    ids=["entities", "nesting", "cut short", "not a number", "no readings"],
)
def test_bad_xml_is_refused(xml, message):
    with pytest.raises(UnreadableFile, match=message):
        read(xml)


FIRST = min(DAY)
HOURS = [FIRST + 3600 * n for n in range(3)]


def xml_of(**elements):
    return "".join(f"<{name}>{text}</{name}>" for name, text in elements.items())


def reading(value, hour=None, qualities=()):
    marks = "".join(xml_of(ReadingQuality=xml_of(quality=code)) for code in qualities)
    period = "" if hour is None else xml_of(timePeriod=xml_of(duration=3600, start=HOURS[hour]))
    return xml_of(IntervalReading=f"{marks}{period}<value>{value}</value>")


def series(number=1, values=(50, 60, 70), second=(), blocks="", **facts):
    """Give three hours in kWh, the second of them with its own qualities."""
    readings = "".join(reading(value, n, second if n == 1 else ()) for n, value in enumerate(values))
    address, kind = f"/UsagePoint/01/MeterReading/{number}", f"/ReadingType/{number}"
    return (
        entry("<MeterReading/>", address, kind)
        + entry(blocks or xml_of(IntervalBlock=readings), f"{address}/IntervalBlock/1")
        + entry(xml_of(ReadingType=xml_of(**{"uom": 72, "powerOfTenMultiplier": 3} | facts)), kind)
    )


def hours(*values):
    return {start: value for start, value in zip(HOURS, values, strict=True) if value is not None}


@pytest.mark.parametrize("rating", ["ratedPower", "estimatedLoad", "nominalServiceVoltage", "ratedCurrent"])
def test_a_usage_points_own_measurements_give_no_unit(rating):
    rated = entry(
        xml_of(UsagePoint=xml_of(**{rating: xml_of(powerOfTenMultiplier=6, uom=38)})), "/UsagePoint/01"
    )
    assert kwh(feed(rated, series())) == hours(50, 60, 70)
    plain = series(values=(500, 600, 700)).replace("<powerOfTenMultiplier>3</powerOfTenMultiplier>", "")
    assert kwh(feed(rated, plain)) == hours(0.5, 0.6, 0.7)


@pytest.mark.parametrize(
    "other",
    [
        series(2, flowDirection=19).rpartition("<entry>")[0],
        entry(xml_of(ReadingType=xml_of(uom=38)), "/ReadingType/1"),
    ],
    ids=["its own is missing", "two at one address"],
)
def test_readings_never_borrow_another_reading_type(other):
    with pytest.raises(UnreadableFile, match="to one ReadingType"):
        read(feed(series(), other))


@pytest.mark.parametrize("marks", [[0], [7], [11], [14], [17], [18], [19], [10, 18], ["ACTUAL"], ["valid"]])
def test_a_measured_reading_is_used_whatever_the_default_quality(marks):
    assert kwh(feed(series(second=marks))) == hours(50, 60, 70)
    assert kwh(feed(series(second=marks, defaultQuality=12))) == hours(None, 60, None)


@pytest.mark.parametrize(
    ("code", "name"),
    [
        (8, "estimated"),
        (9, "estimated"),
        (10, "questionable"),
        (12, "forecast"),
        (13, "mixed"),
        (15, "weather"),
        (16, "other"),
        (99, "quality “99”"),
        ("ESTIMATED", "ESTIMATED"),
    ],
)
def test_a_reading_that_is_not_actual_use_is_a_gap(code, name):
    xml = feed(series(second=[19, code]))
    assert kwh(xml) == hours(50, None, 70)
    assert re.search(f"{name}.*left out: 1", read(xml).notes[0])
    with pytest.raises(UnreadableFile, match=name):
        read(feed(series(defaultQuality=code)))


def test_an_hour_whose_exports_were_not_measured_is_a_gap():
    assert kwh(feed(series(), series(2, (5, 5, 5), [8], flowDirection=19))) == hours(45, None, 65)
    with pytest.raises(UnreadableFile, match="estimated"):
        read(feed(series(), series(2, (5, 5, 5), flowDirection=19, defaultQuality=8)))


def test_a_forecast_beside_the_actual_readings_is_left_out():
    exports = (
        series(2, (5, 5, 5), flowDirection=19),
        series(3, (9, 9, 9), flowDirection=19, defaultQuality=12),
    )
    assert kwh(feed(series(4, (1, 2, 3), defaultQuality=12), series(), *exports)) == hours(45, 55, 65)


@pytest.mark.parametrize(
    ("flows", "expected"),
    [
        ({1: (50, 60, 70), 19: (0, 10, 0), 20: (50, 70, 70)}, (50, 50, 70)),
        ({8: (50, 60, 70), 10: (0, 10, 0)}, (50, 50, 70)),
        ({"forward": (50, 60, 70), "Received": (0, 10, 0)}, (50, 50, 70)),
        ({1: (50, 60, 70), 4: (50, -5, 70), 21: (50, 125, 70)}, (50, -5, 70)),
        ({1: (50, 60, 70), 20: (50, 60, 70), 16: (0, 0, 0)}, (50, 60, 70)),
    ],
)
def test_load_is_forward_less_reverse_flow(flows, expected):
    xml = feed(*(series(flow, values, flowDirection=flow) for flow, values in flows.items()))
    assert kwh(xml) == hours(*expected)


@pytest.mark.parametrize(
    ("exports", "name"),
    [
        ({"flowDirection": 20}, "total"),
        ({"flowDirection": 17}, "quadrant 3"),
        ({"flowDirection": 19, "accumulationBehaviour": 1}, "register"),
    ],
)
def test_delivered_energy_is_not_load_where_exports_show_but_cannot_be_read(exports, name):
    with pytest.raises(UnreadableFile, match=f"sent to the grid.*{name}"):
        read(feed(series(), series(2, (50, 70, 70), **exports)))


def test_exports_in_another_file_of_a_zip_count_as_they_do_in_the_same_file():
    def with_exports(**facts):
        return zipped(
            {"in.xml": feed(series()), "out.xml": feed(series(2, (5, 6, 7), flowDirection=19, **facts))}
        )

    assert kwh(with_exports()) == hours(45, 54, 63)
    assert kwh(with_exports(second=[8])) == hours(45, None, 63)
    with pytest.raises(UnreadableFile, match="estimated"):
        read(with_exports(defaultQuality=8))
    with pytest.raises(UnreadableFile, match=r"sent to the grid.*register"):
        read(with_exports(accumulationBehaviour=1))


@pytest.mark.parametrize(
    ("facts", "name"),
    [
        ({"flowDirection": 20}, "total"),
        ({"flowDirection": 15}, "quadrant 1"),
        ({"flowDirection": 2}, "lagging"),
        ({"flowDirection": 99}, "flowDirection “99”"),
        ({"flowDirection": "sideways"}, "sideways"),
        *(({"accumulationBehaviour": code}, "cumulative register") for code in (1, 2, 3, 9, 13, 14)),
        ({"accumulationBehaviour": 12, "uom": 38}, "instantaneous"),
        ({"accumulationBehaviour": 10}, "time delay"),
        ({"dataQualifier": 8, "uom": 38}, "maximum"),
        ({"dataQualifier": 26, "uom": 38}, "sum"),
        ({"dataQualifier": 2}, "average"),
        ({"commodity": 7}, "natural gas"),
        ({"commodity": "naturalGas"}, "natural gas"),
        ({"kind": 31}, "line losses"),
        ({"kind": 93}, "kind “93”"),
        ({"uom": 73}, "VArh"),
        ({"phase": 128}, "phase 128"),
    ],
)
def test_another_type_of_reading_is_refused_by_name_or_left_out_beside_the_load(facts, name):
    with pytest.raises(UnreadableFile, match=name):
        read(feed(series(**facts)))
    both = feed(series(2, (1, 2, 3), **facts), series(), series(3, (5, 5, 5), flowDirection=19))
    assert kwh(both) == hours(45, 55, 65)
    assert name in read(both).notes[0]


@pytest.mark.parametrize(
    "facts",
    [
        {"commodity": 26, "kind": 12, "dataQualifier": 26, "phase": 225},
        {"uom": 38, "kind": 8, "dataQualifier": 2, "accumulationBehaviour": 12},
        {"uom": 38, "kind": 37},
    ],
)
def test_energy_and_average_demand_are_load(facts):
    assert kwh(feed(series(**facts))) == hours(50, 60, 70)


def test_primary_metered_values_stand_over_the_secondary_ones():
    assert kwh(feed(series(1, (5, 6, 7), commodity=1), series(2, commodity=2))) == hours(50, 60, 70)


def untimed(*readings, **interval):
    return xml_of(IntervalBlock=xml_of(interval=xml_of(**interval)) + "".join(readings))


@pytest.mark.parametrize(
    ("blocks", "length"),
    [
        (untimed(*map(reading, (50, 60, 70)), start=FIRST, duration=10800), 3600),
        (untimed(*map(reading, (20, 30, 25, 35, 30, 40)), start=FIRST), 1800),
        (untimed(reading(70), start=HOURS[2]) + untimed(reading(50), reading(60), start=FIRST), 3600),
        (untimed(reading(50, 0), reading(60), reading(70, 2)), 3600),
    ],
    ids=["hours", "half hours", "two blocks", "some timed"],
)
def test_readings_without_times_follow_their_blocks_start(blocks, length):
    assert kwh(feed(series(blocks=blocks, intervalLength=length))) == hours(50, 60, 70)


@pytest.mark.parametrize(
    ("blocks", "length", "cause"),
    [
        (untimed(reading(50), reading(70), start=FIRST, duration=10800), 3600, "Some may be missing"),
        (untimed(reading(50), reading(70, 2), start=FIRST), 3600, "Some may be missing"),
        (untimed(reading(50), start=FIRST), "", "no intervalLength"),
        (untimed(reading(50)), 3600, "no interval with a start"),
        (untimed(reading(50), start="soon"), 3600, "“soon”"),
        (untimed(reading(50), reading(70), start=FIRST), 86400, "over an hour apart"),
    ],
)
def test_readings_whose_times_cannot_be_worked_out_are_refused(blocks, length, cause):
    with pytest.raises(UnreadableFile, match=cause):
        read(feed(series(blocks=blocks, intervalLength=length)))


@pytest.mark.parametrize(
    ("name", "known", "is_whole"),
    [
        ("QualityOfReading", codes.QUALITY, True),
        ("FlowDirectionKind", codes.FLOW, True),
        ("AccumulationKind", codes.ACCUMULATION, True),
        ("DataQualifierKind", codes.QUALIFIER, True),
        ("CommodityKind", codes.COMMODITY, True),
        ("ServiceKind", codes.SERVICE, True),
        ("MeasurementKind", codes.KIND, False),
        ("UnitSymbolKind", codes.UNIT, False),
        ("PhaseCodeKind", codes.PHASE, False),
    ],
)
def test_the_codes_have_the_names_that_the_schema_gives_them(name, known, is_whole):
    def squeezed(text):
        return re.sub(r"\W", "", text).lower()

    kind = ElementTree.parse(shared("data/specs/espi.xsd")).find(f"{{*}}simpleType[@name='{name}']")
    listed = {
        int(one.get("value")): one.findtext(".//{*}appinfo") for one in kind.findall(".//{*}enumeration")
    }
    assert {code: squeezed(text) for code, text in known.names.items()} == {
        code: squeezed(text) for code, text in listed.items() if is_whole or code in known.names
    }
