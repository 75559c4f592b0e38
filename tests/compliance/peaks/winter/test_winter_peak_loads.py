"""WPLs for 2026/27 and 2027/28, from the winters of 2024/25 and 2025/26."""

from datetime import date

import pytest

from compliance.models.peaks import WorkedWpl
from core.models import Job
from core.shadow.services import become_shadow
from registrations.locations.selectors import peak_loads_on
from registrations.models import Registration, RegistrationChange
from tests.emergencies import emergency_registration
from tests.registrations.enrollment.capacity import capacity, told
from tests.spreadsheets import counts, errors, export, imported, send

DAYS = [date(2026, 1, day) for day in (20, 21, 22, 23, 26)]
PEAKS = [900, 1000, 1100, 1200, 1300]  # Their mean is 1,100.
URL = "/api/v1/winter-peak-loads/"


def enter_days(world, days=DAYS, who="pjm"):
    return world.api(who).post("/api/v1/winter-peak-days/", {"days": list(map(str, days))})


def read(world, location, peaks=PEAKS, days=DAYS, gap=None):
    """Half the day's peak in HE7–20, the peak in HE21, and 5,000 kWh in the hours that do not count."""

    def kwh(hour):
        if hour.day not in days or (hour.day, hour.ending) == gap:
            return None
        peak = peaks[days.index(hour.day)]
        return peak if hour.ending == 21 else peak / 2 if 7 <= hour.ending < 21 else 5000

    world.readings(location, kwh, days[0], days[-1])


def work_out(world, location, year=2027, who="csp"):
    return world.api(who).post(URL, {"location": str(location.pk), "delivery_year": year})


def adopt(world, worked, who="csp", **body):
    return world.api(who).post(f"{URL}{worked['id']}/adopt/", body)


def on_file(location, day=date(2027, 12, 1)):
    row = peak_loads_on([location.pk], day).get(location.pk)
    return row and (row.plc_watts, row.wpl_watts)


@pytest.fixture
def plant(world):
    assert enter_days(world).json()["delivery_year"] == 2027
    read(world, location := world.location())
    return location


def test_the_wpl_is_the_mean_of_each_days_highest_hour_in_he7_to_21(world, plant):
    worked = work_out(world, plant).json()
    assert (worked["wpl_kw"], worked["standing"], on_file(plant)) == ("1100.000", "not_adopted", None)
    assert "5,500.000 ÷ 5 = 1,100.000" in world.browser("csp").get(f"/winter-peak-loads/{worked['id']}/").text


def test_a_low_day_is_left_out_and_the_figure_with_it_is_shown(world, plant):
    read(world, plant, [100, 1000, 1100, 1200, 1300])
    worked = work_out(world, plant).json()
    assert (worked["wpl_kw"], worked["days_left_out"]) == ("1150.000", 1)
    assert "4,700.000 ÷ 5 = 940.000" in worked["steps"][1]["text"]


def test_a_missing_hour_is_named_bars_adoption_and_heals_when_it_arrives(world, plant):
    read(world, gappy := world.location(), gap=(DAYS[2], 9))
    worked = work_out(world, gappy).json()
    assert (worked["wpl_kw"], worked["standing"]) == (None, "missing_data")
    assert "2026-01-22 (HE9)" in worked["problem"]
    assert adopt(world, worked).status_code == 409
    read(world, gappy)
    world.work()
    assert WorkedWpl.objects.get(pk=worked["id"]).watts == 1_100_000


def test_a_year_whose_peak_days_are_not_entered_is_refused(world, plant):
    response = work_out(world, plant, 2026)
    assert response.status_code == 400
    assert "winter of 2024/25" in response.text


@pytest.mark.parametrize(
    ("last", "words"),
    [
        ([], "Give 5 different days"),
        ([DAYS[0]], "Give 5 different days"),
        (["2026-05-01"], "not in winter"),
        (["2025-01-21"], "one winter's at a time"),
        (["2026-12-01"], "still to come"),
        (["soon"], "valid date"),
    ],
)
def test_peak_days_must_be_five_past_days_of_one_winter(world, last, words):
    response = enter_days(world, [*DAYS[:4], *last])
    assert response.status_code == 400
    assert words in response.text


def test_corrected_peak_days_rework_the_wpls_and_leave_an_adopted_one_on_file(world, plant):
    adopt(world, work_out(world, plant).json())
    read(world, plant, [1800], [date(2026, 1, 27)])
    days = "\n".join(["Date", *map(str, DAYS[:4]), "2026-01-27"])
    assert counts(imported(world, "pjm", "winter-peak-days", days)) == (1, 0, 4)
    assert WorkedWpl.objects.get().watts == (900 + 1000 + 1100 + 1200 + 1800) * 1000 // 5
    assert on_file(plant) == (None, 1_100_000)
    assert "have overtaken: 1." in told(world, "csp")
    assert counts(imported(world, "pjm", "winter-peak-days", export(world, "pjm", "winter-peak-days"))) == (
        0,
        0,
        5,
    )


def test_a_file_with_too_few_peak_days_is_refused(world):
    kept = send(world, "pjm", "winter-peak-days", "Date\n2026-01-20\n2026-01-21")
    assert "Give 5 different days" in errors(kept)[3, "day"]


def test_a_drafts_wpl_is_adopted_at_once_and_moves_its_winter_kw(world, plant):
    imported(world, "pjm", "winter-factors", "Zone,Delivery Year,ZWWAF\nPSEG,2027/28,1.02")
    draft = capacity(world, "draft", locations=[plant])
    assert adopt(world, work_out(world, plant).json()).json()["standing"] == "on_file"
    draft.refresh_from_db()
    assert on_file(plant) == (1_000_000, 1_100_000)
    assert draft.winter_watts == 1_178_100 - 420_000  # 1,100 × 1.02 × 1.05 − 400 × 1.05


def test_a_confirmed_registrations_wpl_waits_for_the_edc_who_sees_the_arithmetic(world, plant):
    capacity(world, locations=[plant])
    worked = work_out(world, plant).json()
    page = f"/winter-peak-loads/{worked['id']}/"
    assert world.browser("edc").get(page).status_code == 404
    assert adopt(world, worked).json()["standing"] == "in_review"
    assert on_file(plant) == (1_000_000, 800_000)
    assert adopt(world, worked).status_code == 409
    assert [world.browser(who).get(page).status_code for who in ("edc", "small", "rival")] == [200, 404, 404]
    world.act("edc", "approve", RegistrationChange.objects.get(kind="change"))
    assert on_file(plant) == on_file(plant, date(2027, 6, 1)) == (1_000_000, 1_100_000)


def test_in_a_year_under_way_adoption_is_a_correction_from_its_start(world):
    days = [day.replace(year=2025) for day in DAYS]
    world.move_to("2026-09-01")
    enter_days(world, days)
    read(world, location := emergency_registration(world).locations.get(), days=days)
    adopt(world, work_out(world, location, 2026).json())
    change = RegistrationChange.objects.get()
    assert (change.kind, change.start, change.status) == ("correction", date(2026, 6, 1), "edc_review")


def test_a_wpl_under_review_or_not_the_one_seen_is_not_adopted(world, plant):
    worked = work_out(world, plant).json()
    assert adopt(world, worked, wpl_kw="1099").status_code == 409
    capacity(world, "edc_review", locations=[plant])
    assert "EDC review" in adopt(world, worked).json()["detail"]
    assert on_file(plant) == (1_000_000, 800_000)


def test_jobs_work_out_and_adopt_a_whole_portfolio_and_no_one_elses(world, plant):
    shops = [world.location(reduction_kw=60) for _ in range(2)]
    for location in (*shops, rivals := world.location("rival")):
        read(world, location)
    capacity(world, locations=shops, plc_kw=90, wpl_kw=80, firm_level_kw=20)
    world.location()
    messages = []
    for act in ("work-out-all", "adopt-all", "adopt-all"):
        job = world.api("csp").post(f"{URL}{act}/", {"delivery_year": "2027/28"}).json()
        world.work()
        messages.append(Job.objects.get(pk=job["id"]).message)
    assert messages == [
        "WPLs worked out: 3. Locations with missing readings: 1.",
        "Put on file: 1. Sent to the EDC as a change: 2. Missing readings: 1.",
        "Missing readings: 1. Waiting for a decision on an earlier change: 2.",
    ]
    assert RegistrationChange.objects.get().lines.count() == 2
    assert not WorkedWpl.objects.filter(location=rivals).exists()


def test_the_pages_enter_days_work_out_and_adopt(world):
    pjm, csp = world.browser("pjm"), world.browser("csp")
    refused = pjm.post("/winter-peak-loads/days/new/", {"days": [*map(str, DAYS[:4]), ""]})
    assert (refused.status_code, 'value="2026-01-23"' in refused.text) == (400, True)
    pjm.post("/winter-peak-loads/days/new/", {"days": list(map(str, DAYS))})
    read(world, location := world.location())
    page = csp.post(f"/winter-peak-loads/work-out/{location.pk}/", {"delivery_year": 2027}).url
    csp.post(page, {"wpl_kw": "1100"})
    assert on_file(location) == (None, 1_100_000)
    assert "1100.000,1100.000,0,On file" in csp.get("/winter-peak-loads/?export=csv&standing=on_file").text


def test_an_imported_zwwaf_reaches_confirmed_registrations_and_its_export_imports_back(world):
    case = capacity(world)
    for factor, watts in (("1.02", 856_800 - 420_000), ("0.95", 798_000 - 420_000)):  # 800 × ZWWAF × 1.05
        imported(world, "pjm", "winter-factors", f"Zone,DY,Factor\nPSEG,2027/2028,{factor}")
        assert Registration.objects.get(pk=case.pk).winter_watts == watts
    assert counts(imported(world, "pjm", "winter-factors", export(world, "pjm", "winter-factors"))) == (
        0,
        0,
        1,
    )
    kept = send(world, "pjm", "winter-factors", "Zone,DY,Factor\nPSEG,2027,10.2\nPPL,,1")
    assert set(errors(kept)) == {(2, "factor"), (3, "delivery_year")}


def test_a_shadows_staff_enter_the_days_and_adopt(world):
    read(world, location := world.location())
    for who in ("rival", "edc", "small", "lse"):
        world.users[who].delete()
    world.organisations["rival"].delete()
    become_shadow(world.organisations["csp"])
    assert enter_days(world, who="csp").status_code == 201
    assert adopt(world, work_out(world, location).json()).json()["standing"] == "on_file"


def test_withdrawn_peak_days_give_way_to_the_earlier_ones_and_then_to_none(world, plant):
    def withdraw():
        [entry] = world.api("pjm").get("/api/v1/winter-peak-days/").json()["results"]
        assert world.api("pjm").post(f"/api/v1/winter-peak-days/{entry['id']}/withdraw/").status_code == 200
        world.work()
        return [row["wpl_kw"] for row in world.api("csp").get(URL).json()["results"]]

    enter_days(world, [*DAYS[:4], date(2026, 2, 2)])
    assert work_out(world, plant).json()["wpl_kw"] is None
    assert withdraw() == ["1100.000"]
    assert withdraw() == []
    assert "PJM withdrew the peak days" in told(world, "csp")
    assert "has not entered its peak days" in work_out(world, plant).text


def test_an_adopted_wpl_stays_on_file_when_its_peak_days_are_withdrawn(world, plant):
    adopt(world, worked := work_out(world, plant).json())
    [entry] = world.api("pjm").get("/api/v1/winter-peak-days/").json()["results"]
    read(world, plant, [1000] * 5)
    world.api("pjm").post(f"/api/v1/winter-peak-days/{entry['id']}/withdraw/")
    world.work()
    assert on_file(plant) == (None, 1_100_000)
    assert world.browser("csp").get(f"/winter-peak-loads/{worked['id']}/").status_code == 200
    assert not Job.objects.filter(status="failed").exists()
