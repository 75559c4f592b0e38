import json
import subprocess
import sys
from datetime import date, timedelta
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from compliance.management.commands.capacity import Command
from tariff.capacity import BASELINE_METHODS
from tariff.hours import days_from, hours_of
from tests.shared import shared

SUMMER, WINTER = date(2026, 7, 22), date(2027, 1, 20)
SPRING, AUTUMN = date(2026, 3, 8), date(2026, 11, 1)
PEAK_DAYS = [date(2025, 1, day) for day in (20, 21, 22, 23, 24)]
NOTICE = {"method": '"same-day-notice"'}
COMPARABLE = {"method": '"comparable-day"'}
REGRESSION = {"method": '"regression"', "temperatures": '"weather.csv"'}


def run(*arguments):
    output = StringIO()
    call_command(Command(), *map(str, arguments), stdout=output, stderr=StringIO())
    return output.getvalue()


def write_series(path, days, value, heading="kwh"):
    hours = (hour for day in days for hour in hours_of(day))
    rows = [f"{hour.local_start.isoformat()},{value(hour)}" for hour in hours if value(hour) is not None]
    path.write_text("\n".join([f"timestamp,{heading}", *rows]))


def around(day, history=30):
    return days_from(day - timedelta(days=history), day + timedelta(days=2))


def write_case(folder, day=SUMMER, loads=None, others=None, usual=lambda hour: 1000, history=30, **keys):
    """A GLD site of 1,000 kW that drops to 600 and 900. Its peak is 1,500 kW, or 1,320 kW in winter.

    `loads` are the event day's kW by hour, and `others` those of other days.
    """
    changed = {day: {"HE15": 600, "HE16": 900} if loads is None else loads} | (others or {})
    write_series(
        folder / "meter.csv",
        around(day, history),
        lambda hour: changed.get(hour.day, {}).get(hour.label, usual(hour)),
    )
    values = {"type": '"gld"', "date": day, "hours": "[15, 16]", "meter": '"meter.csv"', "loss_factor": 1.1}
    values |= {"plc_kw": 1500, "wpl_kw": 1000, "zwwaf": 1.2} | keys
    path = folder / "case.toml"
    path.write_text("\n".join(f"{key} = {value}" for key, value in values.items() if value is not None))
    return path


def measure(folder, **case):
    """The JSON, having checked that the text for people ends on the same figure."""
    path = write_case(folder, **case)
    result = json.loads(run(path, "--json"))
    assert run(path).endswith(f"Performance: {result['performance_kw']:,.3f} kW\n")
    return result


def column(result, name="reduction_kw"):
    return [hour[name] for hour in result["hours"]]


def refusal(folder, **case):
    with pytest.raises(CommandError) as caught:
        run(write_case(folder, **case))
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_every_reference_case_is_within_two_watts():
    folder = shared("cases/capacity")
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        hours = json.loads(run(folder / name, "--json"))["hours"]
        found = {str(hour["hour_ending"]): hour["reduction_kw"] for hour in hours}
        assert found == pytest.approx(expected["reduction_kw"], abs=0.002), name


def test_the_command_runs_with_no_data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NEGAWATT_DATA", str(tmp_path / "data"))
    monkeypatch.delenv("DJANGO_SETTINGS_MODULE", raising=False)
    command = [sys.executable, "-m", "config", "capacity", write_case(tmp_path), "--json"]
    assert column(json.loads(subprocess.check_output(command))) == [440, 110]
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("day", "peak"),
    [(date(2026, 4, 30), 1320), (date(2026, 5, 1), 1500), (date(2026, 10, 31), 1500), (AUTUMN, 1320)],
)
def test_fsl_is_the_seasons_peak_less_the_load_with_its_losses(tmp_path, day, peak):
    result = measure(tmp_path, day=day, type='"fsl"')
    assert column(result) == [peak - 660, peak - 990]
    assert result["performance_kw"] == peak - 825


def test_an_export_counts_as_no_load_and_an_hour_over_the_peak_as_no_reduction(tmp_path):
    loads = {"HE15": -200, "HE16": 1400}
    assert column(measure(tmp_path, type='"fsl"', loads=loads)) == [1500, 0]
    assert column(measure(tmp_path, loads=loads)) == [1100, 0]


@pytest.mark.parametrize("day", [SUMMER, WINTER])
@pytest.mark.parametrize("method", BASELINE_METHODS)
def test_every_baseline_of_a_steady_site_compares_with_its_steady_load(tmp_path, day, method):
    result = measure(tmp_path, day=day, method=f'"{method}"', history=60)
    assert column(result) == [440, 110]
    assert result["cbl_method"] == method


@pytest.mark.parametrize(("day", "keys"), [(SUMMER, {"plc_kw": 990}), (WINTER, {"wpl_kw": 750})])
def test_gld_counts_only_what_lies_under_the_peak(tmp_path, day, keys):
    result = measure(tmp_path, day=day, **keys)
    assert column(result) == [990 - 660, 0]
    assert column(result, "cbl_reduction_kw") == [440, 110]
    assert (result["performance_kw"], result["cbl_performance_kw"]) == (165, 275)


def test_event_days_are_left_out_of_the_baseline(tmp_path):
    yesterday = SUMMER - timedelta(days=1)
    others = {yesterday: {"HE15": 1400, "HE16": 1400}}
    assert column(measure(tmp_path, others=others), "comparison_kw") == [1100, 1100]
    assert column(measure(tmp_path, others=others, event_days=f"[{yesterday}]")) == [440, 110]


@pytest.mark.parametrize("method", [None, *BASELINE_METHODS])
def test_a_missing_event_hour_costs_that_hour_alone_and_stays_in_the_mean(tmp_path, method):
    keys = {"method": f'"{method}"'} if method else {"type": '"fsl"', "plc_kw": 1100}
    result = measure(tmp_path, loads={"HE15": 600, "HE16": None}, history=60, **keys)
    assert (column(result), column(result, "load_kw")) == ([440, 0], [600, None])
    assert result["performance_kw"] == 220
    assert "2026-07-22 (HE16)" in result["warnings"][0]


def test_a_gap_in_the_adjustment_window_leaves_no_comparison_and_no_reduction(tmp_path):
    result = measure(tmp_path, loads={"HE12": None, "HE15": 600})
    assert (column(result), column(result, "comparison_kw")) == ([0, 0], [None, None])
    assert "(HE12). So there is no comparison load" in result["warnings"][-1]


def test_fsl_needs_no_history_and_then_has_no_cbl_figure(tmp_path):
    result = measure(tmp_path, type='"fsl"', history=0)
    assert (column(result), result["cbl_performance_kw"], result["warnings"]) == ([840, 510], None, [])


@pytest.mark.parametrize(("day", "expected"), [(SUMMER, [770, 55]), (WINTER, [660, 55])])
def test_the_tenth_day_before_may_be_the_comparable_day(tmp_path, day, expected):
    picked = day - timedelta(days=10)
    others = {picked: {"HE15": 1300, "HE16": 950}}
    result = measure(tmp_path, day=day, others=others, comparable_day=picked, **COMPARABLE)
    assert (column(result), result["warnings"]) == (expected, [])


@pytest.mark.parametrize("ago", [11, -1])
def test_another_comparable_day_needs_approval(tmp_path, ago):
    picked = SUMMER - timedelta(days=ago)
    case = {"others": {picked: {"HE15": 700}}, "comparable_day": picked, **COMPARABLE}
    assert "needs PJM's approval" in refusal(tmp_path, **case)
    assert column(measure(tmp_path, comparable_day_approved="true", **case)) == [110, 110]


def test_gaps_in_the_comparable_day_and_in_the_ten_days_are_reported(tmp_path):
    picked = date(2026, 7, 21)
    result = measure(
        tmp_path, others={picked: {"HE16": None}}, history=9, comparable_day=picked, **COMPARABLE
    )
    assert column(result) == [440, 0]
    assert "no reading for HE16" in result["warnings"][0]
    assert "missing on 2026-07-12, 2026-07-21" in result["warnings"][1]


def test_both_he2s_of_the_long_day_take_the_comparable_days_he2(tmp_path):
    picked = date(2026, 10, 25)
    result = measure(
        tmp_path,
        day=AUTUMN,
        hours="[2, 3]",
        loads={"HE2": 500, "HE2*": 600, "HE3": 700},
        others={picked: {"HE2": 800, "HE3": 750}},
        comparable_day=picked,
        **COMPARABLE,
    )
    assert (column(result, "hour_ending"), column(result)) == ([2, 2, 3], [330, 220, 55])


def test_the_short_day_as_comparable_day_is_read_by_clock_hour(tmp_path):
    case = {"day": date(2026, 3, 15), "hours": "[3, 4]", "comparable_day": SPRING, **COMPARABLE}
    result = measure(tmp_path, others={SPRING: {"HE4": 1100}}, **case)
    assert (column(result, "comparison_kw"), column(result)) == ([None, 1100], [0, 110])


def squares(hour):
    """No two sets of four nearby hours have the same mean."""
    return 700 + hour.ending**2


@pytest.mark.parametrize("day", [SUMMER, WINTER])
@pytest.mark.parametrize(
    ("keys", "endings"),
    [
        ({"notice": '"12:30"'}, (11, 12, 18, 19)),
        ({"notice": "12:00:00"}, (11, 12, 18, 19)),
        ({"notice": '"9:59"'}, (8, 9, 18, 19)),
        ({"test": "true"}, (12, 13, 18, 19)),
    ],
)
def test_same_day_notice_averages_two_hours_on_either_side(tmp_path, day, keys, endings):
    result = measure(tmp_path, day=day, usual=squares, **NOTICE, **keys)
    mean = 700 + sum(ending**2 for ending in endings) / 4
    assert column(result, "comparison_kw") == [mean, mean]
    assert column(result)[0] == pytest.approx((mean - 600) * 1.1, abs=0.0005)


@pytest.mark.parametrize(
    ("day", "hours", "notice", "endings"),
    [
        (SUMMER, "[22, 23]", '"20:00"', (19, 20, 1, 2)),
        (SUMMER, "[1, 2]", '"2026-07-21 23:30"', (22, 23, 4, 5)),
        (SPRING, "[5, 6]", '"03:30"', (1, 2, 8, 9)),
        (AUTUMN, "[4, 5]", '"02:30"', (2, 2, 7, 8)),
        (AUTUMN, "[4, 5]", '"01:30"', (24, 1, 7, 8)),
        (AUTUMN, "[4, 5]", "2026-11-01T01:30:00-05:00", (1, 2, 7, 8)),
    ],
)
def test_same_day_notice_counts_elapsed_hours(tmp_path, day, hours, notice, endings):
    result = measure(tmp_path, day=day, hours=hours, usual=squares, notice=notice, **NOTICE)
    assert column(result, "comparison_kw")[0] == 700 + sum(ending**2 for ending in endings) / 4


def test_same_day_notice_gives_no_reduction_without_all_four_hours(tmp_path):
    result = measure(tmp_path, loads={"HE15": 600, "HE19": None}, test="true", **NOTICE)
    assert column(result) == [0, 0]
    assert "(HE19). Without them" in result["warnings"][-1]


@pytest.mark.parametrize(("day", "slope"), [(SUMMER, 10), (WINTER, -10)])
def test_the_regression_finds_a_load_that_follows_temperature(tmp_path, day, slope):
    def degrees(hour):
        return 5 if hour.day == day else hour.day.day % 11

    def usual(hour):
        return 1000 + slope * degrees(hour) if hour.day.weekday() < 5 else 50

    write_series(tmp_path / "weather.csv", around(day), degrees, "temp_c")
    earlier = day - timedelta(days=1)
    others = {earlier: {"HE15": 0}}
    result = measure(
        tmp_path, day=day, usual=usual, others=others, event_days=f"[{earlier}]", history=14, **REGRESSION
    )
    assert column(result, "comparison_kw") == [1000 + 5 * slope] * 2
    assert column(result) == ([495, 165] if slope > 0 else [385, 55])
    fit = {"days": 9, "intercept_kw": 1000, "kw_per_degree": slope, "r_squared": 1, "standard_error_kw": 0}
    assert (column(result, "fit"), result["warnings"]) == ([fit, fit], [])


def test_the_regression_reports_its_fit_and_an_hour_with_too_few_days(tmp_path):
    # About their means of 72 °F and 1,000 kW: Sxx = 10, Sxy = 80 and Syy = 1,000, so 360 is unexplained.
    points = {15: (70, 980), 16: (71, 1000), 17: (72, 990), 20: (73, 1020), 21: (74, 1010), 22: (77, 600)}
    days = {date(2026, 7, day): point for day, point in points.items()}
    write_series(tmp_path / "weather.csv", days, lambda hour: days[hour.day][0], "Temperature (°F)")
    others = {day: {"HE15": kw} for day, (_, kw) in days.items()}
    others[date(2026, 7, 15)]["HE16"] = None
    result = measure(tmp_path, others=others, **REGRESSION)
    fit = {"days": 5, "intercept_kw": 424, "kw_per_degree": 8, "r_squared": 0.64, "standard_error_kw": 10.954}
    assert column(result, "fit") == [fit, None]
    assert (column(result, "comparison_kw"), column(result)) == ([1040, None], [484, 0])
    assert "fewer in HE16" in result["warnings"][0]
    assert "In HE15 the temperature is outside" in result["warnings"][1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("when,wind\n2026-07-22 14:00,3", "needs a column named timestamp"),
        ("timestamp,temp_c\n", "has no temperatures"),
        ("timestamp,temp_c\n2026-07-22 14:00,999", "from -80 to 140"),
        ("timestamp,temp_c\n2026-07-22 14:00,30", "missing hours on 2026-07-22 (HE16)"),
    ],
)
def test_an_unusable_temperature_file_is_refused(tmp_path, text, message):
    (tmp_path / "weather.csv").write_text(text)
    assert message in refusal(tmp_path, **REGRESSION)


@pytest.mark.parametrize(("day", "capped"), [(SUMMER, 400), (WINTER, 220)])
def test_generation_counts_extra_output_up_to_the_sites_own_load_and_the_peak(tmp_path, day, capped):
    output = {15: 350, 16: 550, 17: 550, 19: 100}
    write_series(
        tmp_path / "generator.csv",
        [day],
        lambda hour: output.get(hour.ending, 0 if hour.ending != 18 else None),
    )
    keys = {"method": '"generation"', "generator": '"generator.csv"', "agreed_kwh": 50}
    loads = {"HE15": 600, "HE16": -100, "HE19": None}
    result = measure(tmp_path, day=day, hours="[15, 16, 17, 18, 19]", loads=loads, **keys)
    assert column(result) == [330, 440, capped, 0, 0]
    assert "generator's data has missing hours" in result["warnings"][1]


def winter_case(folder, levels, highs):
    """Each peak day runs at its level, but for its high in HE7 or HE21 and a spike just outside them."""

    def load(hour):
        index = PEAK_DAYS.index(hour.day)
        return {6: 9000, 22: 9000, 7 if index % 2 else 21: highs[index]}.get(hour.ending, levels[index])

    write_series(folder / "winter.csv", PEAK_DAYS, load)
    days = f"[{', '.join(map(str, PEAK_DAYS))}]"
    return {
        "day": WINTER,
        "type": '"fsl"',
        "wpl_kw": None,
        "winter_peak_days": days,
        "winter_meter": '"winter.csv"',
    }


@pytest.mark.parametrize(
    ("levels", "highs", "wpl"),
    [
        ([900] * 5, [1000, 1100, 1200, 1300, 1400], 1200),
        ([900, 900, 100, 900, 900], [1000, 1100, 150, 1300, 1400], 1200),
        ([3000, 30, 10, 20, 2970], [3000, 30, 10, 20, 2970], 2000),
        ([350, 1150, 1150, 1150, 1200], [350, 1150, 1150, 1150, 1200], 1000),
    ],
    ids=["all five", "one low day", "only two of three low days", "exactly 35% stays"],
)
def test_wpl_is_the_mean_of_the_peak_days_highest_hours(tmp_path, levels, highs, wpl):
    result = measure(tmp_path, **winter_case(tmp_path, levels, highs))
    assert result["wpl_kw"] == wpl
    assert column(result)[0] == pytest.approx(wpl * 1.2 * 1.1 - 660)


def test_a_gap_on_a_winter_peak_day_is_refused_by_its_hour(tmp_path):
    case = winter_case(tmp_path, [900] * 5, [1000, None, 1000, 1000, 1000])
    assert "missing hours on 2025-01-21 (HE7)" in refusal(tmp_path, **case)


def test_a_case_takes_every_option_of_the_meter_reader(tmp_path):
    assert column(measure(tmp_path, unit='"wh"', shared_account='"sum"', plc_kw=1, type='"fsl"')) == [
        0.34,
        0.01,
    ]
    assert "Set sheet to" in refusal(tmp_path, sheet='"Loads"')


NO_WPL = {"day": WINTER, "wpl_kw": None}


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"type": None}, "has no type"),
        ({"plc_kw": None}, "has no plc_kw"),
        ({"plc_kw": -1}, "plc_kw must be from 0"),
        ({"plc_kws": 1}, "Did you mean plc_kw?"),
        ({"hours": "[]"}, "no hour"),
        ({"day": SPRING, "hours": "[3]"}, "no such hour ending"),
        ({"method": '"manual"'}, "method must be one of"),
        ({"method": '"same-day"', "hours": "[23]"}, "barred hour HE23"),
        ({"method": '"generation"'}, "has no generator"),
        (REGRESSION, "weather.csv: No such file"),
        (COMPARABLE, "has no comparable_day"),
        (COMPARABLE | {"comparable_day": SUMMER, "comparable_day_approved": "true"}, "event day itself"),
        (NOTICE, "has no notice"),
        (NOTICE | {"test": '"yes"'}, "true or false"),
        (NOTICE | {"notice": '"noon"'}, "notice must be written as"),
        (NOTICE | {"notice": '"15:00"'}, "before HE15 ends"),
        (NOTICE | {"notice": '"2026-07-20 12:00"'}, "or the day before"),
        (NOTICE | {"day": SPRING, "notice": '"02:30"'}, "clocks go forward"),
        ({"day": WINTER, "zwwaf": None}, "has no zwwaf"),
        (NO_WPL, "either wpl_kw or winter_peak_days"),
        (NO_WPL | {"winter_peak_days": "[2025-01-20]"}, "5 different"),
        (NO_WPL | {"winter_peak_days": str([f"2026-01-0{day}" for day in range(1, 6)])}, "winter of 2024/25"),
    ],
)
def test_a_bad_case_is_refused_in_one_line(tmp_path, case, message):
    assert message in refusal(tmp_path, history=0, **case)
