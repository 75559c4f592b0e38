"""`negawatt capacity-charges`. In our own cases 6.9 MW at 69% owes 10 MW, and a MWh short in a PAI is $2,000.

A MW short in a test costs 0.69 × $360 × 365 = $90,666.
"""

import json
import subprocess
import sys
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from compliance.management.commands.capacity_charges import Command
from tests.shared import shared, shared_cases

EXPECTED = shared_cases("cases/capacity-charges/expected.json")


def table(heading, usual, values):
    lines = [f"{key} = {value}" for key, value in (usual | values).items() if value is not None]
    return "\n".join([heading, *lines, ""])


def zone(name="PSEG", **values):
    usual = {"net_cone": 60_000, "auction_price": 300, "commitments": "[{mw = 6.9, price = 300}]"}
    return table(f'[[zones]]\nname = "{name}"', usual, values)


def registration(name="A", kw=10_000, zone="PSEG", **values):
    usual = {"summer_kw": kw, "winter_kw": kw, "summer_peak_kw": 15_000, "winter_peak_kw": 15_000}
    return table(f'[[registrations]]\nname = "{name}"\nzone = "{zone}"', usual | {"lead_minutes": 30}, values)


def event(times="15:00-17:00", day="2026-07-15", kw="{A = {16 = 9000, 17 = 9000}}", **values):
    start, end = times.split("-")
    usual = {"kind": '"event"', "day": day, "notice": '"00:00"', "start": f'"{start}"', "end": f'"{end}"'}
    return table("[[events]]", usual | {"pai": f'{{PSEG = ["{times}"]}}', "reduction_kw": kw}, values)


def trial(day, kw, times="15:00-16:00", **values):
    return event(times, day, kw, kind='"test"', pai=None, **values)


@pytest.fixture
def write(tmp_path):
    def write(*events, zones=None, registrations=None, **values):
        top = table("", {"delivery_year": '"2026/27"', "accreditation": 0.69}, values)
        parts = [top, *([zone()] if zones is None else zones), *(registrations or [registration()]), *events]
        (path := tmp_path / "case.toml").write_text("\n".join(parts))
        return path

    return write


def run(*arguments, notes=None):
    output = StringIO()
    call_command(Command(), *map(str, arguments), stdout=output, stderr=notes or StringIO())
    return output.getvalue()


def settle(path):
    return json.loads(run(path, "--json"))


def charges(path, zone="PSEG"):
    return [event["zones"][zone]["charge"] for event in settle(path)["events"]]


@pytest.mark.parametrize("name", EXPECTED)
def test_each_shared_case_is_settled_to_the_cent(name):
    path = shared(f"cases/capacity-charges/{name}")

    assert settle(path) == EXPECTED[name]
    assert "Delivery Year" in run(path)


def test_the_command_runs_with_no_data_folder(write, tmp_path, monkeypatch):
    monkeypatch.setenv("NEGAWATT_DATA", str(tmp_path / "data"))
    monkeypatch.delenv("DJANGO_SETTINGS_MODULE", raising=False)
    command = [sys.executable, "-m", "config", "capacity-charges", write(event()), "--json"]

    assert json.loads(subprocess.check_output(command)) == {
        "zones": {"PSEG": {"payment": "755550.00", "deficiency": "0.00"}},
        "events": [{"zones": {"PSEG": {"charge": "4000.00", "bonus": "0.00"}}}],
    }
    assert not (tmp_path / "data").exists()


def test_earlier_events_use_the_stop_loss_first_wherever_the_file_has_them(write):
    # The stop-loss is 1.5 × $12 × 365 × 6.9 = $45,333, and each event would cost 10 × 2 × $2,000.
    events = [event(day=day, kw="{A = {}}") for day in ("2026-08-03", "2026-09-01", "2026-07-15")]
    failed = trial("2026-06-10", "{A = {16 = 9000}}")

    found = charges(write(*events, failed, zones=[zone(auction_price=12)]))

    assert found == ["5333.00", "0.00", "40000.00", "90666.00"]


def test_each_registration_stands_on_its_latest_test(write):
    tests = [
        trial("2026-07-01", "{A = {16 = 5000}, B = {16 = 3500}}"),  # A is 1 MW short, and B 0.5.
        trial("2026-09-01", "{B = {16 = 3000}}"),  # B is 1 MW short, and A stands 0.25 over.
        trial("2026-08-01", "{A = {16 = 6250}}"),  # A is 0.25 MW over, and B stands 0.5 short.
        trial("2026-10-01", "{B = {16 = 4000}}"),
    ]
    path = write(*tests, registrations=[registration("A", 6000), registration("B", 4000)])

    # The year's charge goes from 1.5 MW to 0.25, 0.75 and none.
    assert charges(path) == ["135999.00", "45333.00", "-113332.50", "-67999.50"]
    assert "so this one refunds $113,332.50" in " ".join(run(path).split())


def test_a_retest_in_which_a_zone_does_not_count_leaves_its_charge(write):
    both = "{A = {16 = 9000}, B = {16 = 9000}}"
    tests = trial("2026-07-01", both), trial("2026-08-01", both, notice='"14:00"')
    registrations = [registration(), registration("B", zone="BGE", lead_minutes=120)]

    path = write(*tests, zones=[zone(), zone("BGE")], registrations=registrations)

    assert charges(path, "BGE") == ["90666.00", "0.00"]


@pytest.mark.parametrize(
    ("times", "day", "pais", "kw", "charge"),
    [
        ("22:00-24:00", "2027-07-15", '"all"', "{23 = 9000, 24 = 8000}", "6000.00"),
        ("22:00-00:00", "2027-07-15", '["23:00-00:00"]', "{23 = 9000, 24 = 8000}", "4000.00"),
        ("23:00-01:00", "2027-07-15", '["23:30-00:30"]', "{24 = 9000, 1 = 8000}", "3000.00"),
        ("23:00-01:00", "2027-07-15", '["00:00-01:00"]', "{24 = 9000, 1 = 8000}", "4000.00"),
        ("15:00-15:00", "2027-07-15", '"all"', "{}", "480000.00"),
        # The registration ends with its Delivery Year.
        ("23:00-01:00", "2028-05-31", '"all"', "{24 = 9000, 1 = 8000}", "2000.00"),
        # The clocks go back, and then forward.
        ("01:00-03:00", "2027-11-07", '"all"', "{2 = 9000, 3 = 9000}", "6000.00"),
        ("01:00-03:00", "2027-11-07", '"all"', '{"2*" = 7000, 2 = 9000, 3 = 9000}', "10000.00"),
        ("01:00-03:00", "2027-11-07", '["01:30 EST-02:00"]', '{"2*" = 7000, 2 = 9000}', "3000.00"),
        ("01:00-04:00", "2028-03-12", '"all"', "{2 = 9000, 4 = 9000}", "4000.00"),
    ],
)
def test_times_run_past_midnight_and_through_clock_changes(write, times, day, pais, kw, charge):
    night = event(times, day, f"{{A = {kw}}}", pai=f"{{PSEG = {pais}}}")

    assert charges(write(night, delivery_year='"2027/28"')) == [charge]


def test_a_leap_year_has_366_days_of_which_182_are_winter(write):
    failed = trial("2027-07-15", "{A = {16 = 9000}}")
    found = settle(write(failed, registrations=[registration(winter_kw=9000)], delivery_year=2027))

    # A day pays $2,070, and 1 MW short costs 0.69 × $360 = $248.40.
    assert found["zones"]["PSEG"] == {"payment": "757620.00", "deficiency": "45208.80"}
    assert found["events"][0]["zones"]["PSEG"]["charge"] == "90914.40"


@pytest.mark.parametrize(
    ("values", "charge"),
    [
        ({"notice": '"16:45"'}, "0.00"),
        ({"notice": '"15:30"'}, "2000.00"),
        ({"notice": '"2026-07-14 23:00"'}, "4000.00"),
        ({"pai": None}, "0.00"),
        ({"pai": '{PSEG = "none"}'}, "0.00"),
        ({"pai": '{PSEG = ["15:00-16:00", "15:30-16:30"]}'}, "3000.00"),
        ({"pai": '{PSEG = ["15:02-16:09"]}'}, "2000.00"),
        ({"kw": "{A = {16 = -500, 17 = 10000}}"}, "20000.00"),
    ],
)
def test_only_what_is_dispatched_in_a_pai_is_charged(write, values, charge):
    assert charges(write(event(**values))) == [charge]


def test_an_event_has_the_zones_in_which_it_dispatches(write):
    pais = '{PSEG = "all", BGE = "all"}'
    registrations = [registration(), registration("B", zone="BGE")]
    path = write(event(pai=pais), event(kw="{}"), zones=[zone(), zone("BGE")], registrations=registrations)

    assert [list(event["zones"]) for event in settle(path)["events"]] == [["PSEG"], []]


def test_what_has_no_effect_is_noted(write):
    notes = StringIO()
    run(write(event(kw="{A = {15 = 9000}}", pai='{PSEG = ["03:00-05:00", "15:02-17:00"]}')), notes=notes)

    assert notes.getvalue().splitlines() == [
        "Event 1: pai.PSEG: 03:00-05:00 is outside 15:00–17:00 on Wed 15 Jul 2026.",
        "Event 1: pai.PSEG: Only the whole five-minute intervals of 15:02-17:00 are PAIs.",
        "Event 1: reduction_kw.A: HE15 is outside 15:00–17:00 on Wed 15 Jul 2026.",
    ]


def test_an_event_that_is_given_twice_is_noted_and_one_that_follows_is_not(write):
    notes = StringIO()
    run(write(event(), event("17:00-18:00", kw="{A = {18 = 9000}}"), event()), notes=notes)

    assert notes.getvalue() == "Event 3: It overlaps event 1 for the same registration. Both are settled.\n"


def test_the_account_leads_with_the_years_money_and_shows_each_interval(write):
    path = write(event(kw="{A = {16 = 11000}}", bonus_rate=500), registrations=[registration(winter_kw=9000)])

    text = " ".join(run(path).split())

    assert "PSEG $755,550.00 −$44,960.40 −$20,000.00 $0.00 $500.00 $691,089.60" in text
    assert "181 9 $248.40 $44,960.40" in text
    assert "16:00 17:00 10.000000 0.000000 10.000000 10.000000 yes" in text
    assert "That leaves $1,113,325.00 of the stop-loss." in text
    assert "A has no reduction for HE17" in text


@pytest.mark.parametrize(
    ("events", "values", "message"),
    [
        (
            [],
            {"delivery_year": '"2024/25"'},
            "2024/25 is settled by committed MW and whole hours.*from 2025/26",
        ),
        ([], {"delivery_year": '"2026/28"'}, "delivery_year must be written as"),
        ([], {"accreditation": 69}, "accreditation must be from 0.01 to 1, not 69"),
        ([], {"acreditation": 1}, "Did you mean accreditation?"),
        ([], {"events": 3}, "events must be a list of tables"),
        ([], {"zones": []}, "The case has no zones"),
        ([], {"zones": [zone(), zone()]}, "Zone 2: An earlier zone is also named .PSEG."),
        ([], {"zones": [zone(net_cone=None)]}, "Zone .PSEG.: It has no net_cone"),
        ([], {"zones": [zone(commitments="[{mw = -1, price = 1}]")]}, "Commitment 1: mw must be from 0"),
        (
            [],
            {"registrations": [registration(zone="BGE")]},
            "Registration .A.: zone names .BGE., which is none",
        ),
        ([], {"registrations": [registration(lead_minutes=0.5)]}, "lead_minutes must be a whole number"),
        ([event(), event(day="2027-06-01")], {}, "Event 2: day: 2027-06-01 is not in the Delivery Year"),
        ([event(kind='"drill"')], {}, "kind must be one of event, test"),
        ([event("3pm-17:00")], {}, "Event 1: start must be written as"),
        ([event("24:00-02:00")], {}, "start must be a time on 2026-07-15"),
        ([event(end='"2026-07-14 17:00"')], {}, "end must be after the start"),
        ([event(notice='"12:00:30"')], {}, "notice must be a whole minute"),
        ([event(notice='"23:00"')], {}, "notice must come before the end"),
        ([event("02:30-05:00", "2027-03-14")], {}, "start: 2027-03-14 has no 02:30"),
        ([event(pai='{PSEG = ["16:00-15:00"]}')], {}, "must end after it starts"),
        ([event(pai='{PSEG = ["16:00"]}')], {}, "pai.PSEG must have times such as"),
        ([event(pai="{PSEG = true}")], {}, "pai.PSEG must be .all., .none., or a list"),
        ([event(pai='{PECO = "all"}')], {}, "pai names .PECO., which is none of the case's zones"),
        ([event(kw="{Z = {}}")], {}, "reduction_kw names .Z., which is none of the case's registrations"),
        ([event(kw="{A = 9000}")], {}, "reduction_kw.A must be a table"),
        ([event(kw="{A = {0 = 9000}}")], {}, "reduction_kw.A names hour .0."),
        ([event(kw="{A = {16 = nan}}")], {}, "reduction_kw.A.16 must be from"),
        (
            [trial("2026-07-15", "{A = {}}", "15:35-16:25")],
            {},
            "Event 1: No interval of this test would count",
        ),
        ([trial("2026-07-15", "{A = {}}", "22:00-23:00")], {}, "No interval of this test would count"),
    ],
)
def test_bad_input_is_refused_by_its_place(write, events, values, message):
    with pytest.raises(CommandError, match=message):
        run(write(*events, **values))
