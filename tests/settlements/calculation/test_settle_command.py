import json
from datetime import date, timedelta
from io import StringIO

import openpyxl
import pytest
from django.core.management import CommandError, call_command

from settlements.management.commands.settle import Command
from tariff.hours import days_from, hours_of
from tests.shared import shared

DAY, SPRING, AUTUMN = date(2026, 6, 11), date(2026, 3, 8), date(2026, 11, 1)
EMERGENCY = {"program": '"emergency"', "real_time_mw": None, "hours": "[15, 16]"}


def run(*arguments):
    output = StringIO()
    call_command(Command(), *map(str, arguments), stdout=output, stderr=StringIO())
    return output.getvalue()


def write_prices(path, market, day, nodes):
    lines = [f"datetime_beginning_utc,pnode_id,pnode_name,type,zone,total_lmp_{market},row_is_current"]
    for node, prices in nodes.items():
        for hour in hours_of(day):
            if (price := prices.get(hour.label, 40)) is not None:
                lines.append(f"{hour.start:%m/%d/%Y %I:%M:%S %p},{node},NODE{node},LOAD,PECO,{price},True")
    path.write_text("\n".join(lines))


def write_case(folder, day=DAY, loads=None, prices=None, **keys):
    """A site of a steady 1,000 kW at $40/MWh, but for the event day's `loads` and real-time `prices`."""
    loads = {"HE15": 700, "HE16": 700} if loads is None else loads
    lines = ["timestamp,kwh"]
    for earlier in days_from(day - timedelta(days=30), day + timedelta(days=1)):
        for hour in hours_of(earlier):
            if (kwh := loads.get(hour.label, 1000) if earlier == day else 1000) is not None:
                lines.append(f"{hour.local_start.isoformat()},{kwh}")
    (folder / "meter.csv").write_text("\n".join(lines))
    write_prices(folder / "rt.csv", "rt", day, {1: prices or {}})
    write_prices(folder / "da.csv", "da", day, {1: {}})
    values = {
        "program": '"economic"',
        "date": day,
        "meter": '"meter.csv"',
        "loss_factor": 1.05,
        "offer_price": 30,
        "real_time_prices": '"rt.csv"',
        "net_benefits_price": 25,
        "real_time_mw": "{15 = 0.3, 16 = 0.3}",
    } | keys
    path = folder / "case.toml"
    path.write_text("\n".join(f"{key} = {value}" for key, value in values.items() if value is not None))
    return path


def settle(folder, **case):
    return json.loads(run(write_case(folder, **case), "--json"))


def test_every_reference_case_settles_to_the_cent():
    folder = shared("cases/settlements")
    expected = json.loads((folder / "expected.json").read_text())
    found = {}
    for name in expected:
        result = json.loads(run(folder / name, "--json"))
        reductions = {str(hour["hour_ending"]): hour["reduction_mwh"] for hour in result["hours"]}
        found[name] = {"reduction_mwh": reductions, "totals": result["totals"]}
    assert found == expected


def test_a_day_that_follows_dispatch_needs_no_deviation_rate_or_day_ahead_prices(tmp_path):
    result = settle(tmp_path)
    assert [(hour["hour_ending"], hour["reduction_mwh"]) for hour in result["hours"]] == [
        (15, 0.315),
        (16, 0.315),
    ]
    assert result["totals"]["total"] == "25.20"


def test_people_get_the_baseline_the_arithmetic_and_the_total(tmp_path):
    text = run(write_case(tmp_path, shutdown_cost=100))
    assert "Symmetric Additive Adjustment" in text
    assert "0.315 MWh × $40.00/MWh = $12.60" in text
    assert text.split()[-2:] == ["Total", "$118.00"]


def test_a_shortfall_at_a_negative_price_is_a_credit(tmp_path):
    day_ahead = {"day_ahead_mw": "{15 = 0.35}", "day_ahead_prices": '"da.csv"', "real_time_mw": None}
    totals = settle(tmp_path, prices={"HE15": -100}, **day_ahead)["totals"]
    assert (totals["day_ahead_energy"], totals["real_time_energy"]) == ("14.00", "3.50")


def test_both_of_autumns_repeated_hours_settle_at_their_own_prices(tmp_path):
    loads, prices = {"HE2": 700, "HE2*": 800}, {"HE2": 100, "HE2*": 200}
    result = settle(tmp_path, day=AUTUMN, loads=loads, prices=prices, real_time_mw='{"2*" = 0.2, 2 = 0.3}')
    assert [(hour["hour_ending"], hour["start"], hour["real_time_energy"]) for hour in result["hours"]] == [
        (2, "2026-11-01T01:00:00-04:00", "31.50"),
        (2, "2026-11-01T01:00:00-05:00", "42.00"),
    ]


def test_springs_he2_and_he4_are_one_run_with_one_shutdown(tmp_path):
    loads = {"HE2": 700, "HE4": 700}
    result = settle(tmp_path, day=SPRING, loads=loads, real_time_mw="{2 = 0.3, 4 = 0.3}", shutdown_cost=100)
    assert result["totals"]["total"] == "118.00"


def test_an_emergency_is_paid_under_the_threshold_and_never_debited(tmp_path):
    result = settle(tmp_path, loads={"HE15": 700, "HE16": 1100}, prices={"HE15": 10}, **EMERGENCY)
    assert [hour["reduction_mwh"] for hour in result["hours"]] == [0.315, 0]
    assert result["totals"] == {"emergency_energy": "3.15", "emergency_make_whole": "6.30", "total": "9.45"}


def test_a_price_file_of_several_nodes_needs_one_named(tmp_path):
    for keys, total in (({}, None), ({"pnode": 2}, "44.10")):
        path = write_case(tmp_path, **keys)
        write_prices(tmp_path / "rt.csv", "rt", DAY, {1: {}, 2: {"HE15": 100}})
        if total:
            assert json.loads(run(path, "--json"))["totals"]["total"] == total
        else:
            with pytest.raises(CommandError, match="Set pnode"):
                run(path)


def test_the_workbook_is_written_beside_the_result(tmp_path):
    run(write_case(tmp_path), "--workbook", tmp_path / "audit.xlsx")
    rows = openpyxl.load_workbook(tmp_path / "audit.xlsx", data_only=True)["Summary"].values
    assert next(row[1:3] for row in rows if row[0] == "Total") == (25.2, 25.2)
    with pytest.raises(CommandError, match="cannot be written"):
        run(write_case(tmp_path), "--workbook", tmp_path / "absent" / "audit.xlsx")


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"prices": {"HE16": None}}, "real-time LMP is missing for 2026-06-11 HE16"),
        ({"loads": {"HE15": None}}, "HE15"),
        ({"loads": {"HE15": 700}}, "no deviation_rate, and HE16"),
        ({"day_ahead_mw": "{15 = 0.3}"}, "no day_ahead_prices"),
        ({"real_time_prices": '"da.csv"'}, "holds no real-time LMPs"),
        ({"net_benefits_price": None}, "no net_benefits_price"),
        ({"loss_factor": '"high"'}, "loss_factor must be a number"),
        ({"loss_factor": "nan"}, "loss_factor must be from"),
        ({"shutdown_costs": 5}, "Did you mean shutdown_cost"),
        ({"method": '"hour-before"'}, "method must be one of"),
        ({"program": "[1]"}, "program must be one of"),
        ({"date": '"June"'}, "date must be written"),
        ({"event_days": "2026-06-10"}, "event_days must be a list"),
        ({"meter": '"absent.csv"'}, "meter: .*absent.csv"),
        ({"real_time_mw": "{15 = -1}"}, "real_time_mw.15 must be from 0"),
        ({"real_time_mw": "{15 = 0}"}, "no hour to settle"),
        ({"real_time_mw": "{25 = 1}"}, "no such hour"),
        ({"day": SPRING, "real_time_mw": "{3 = 1}"}, "2026-03-08 has no such hour"),
        ({"date": "= ="}, "not a TOML file"),
    ],
)
def test_a_refusal_is_one_line_that_names_the_key_or_the_hour(tmp_path, case, message):
    with pytest.raises(CommandError, match=message) as refusal:
        run(write_case(tmp_path, **case))
    assert "\n" not in str(refusal.value)
