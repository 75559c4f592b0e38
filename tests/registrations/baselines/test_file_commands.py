import json
import os
import subprocess
import sys
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from registrations.management.commands import baseline, certify
from tariff.certification import TESTABLE
from tariff.hours import hours_of
from tests.shared import shared, shared_cases
from tests.tariff.sites import AUTUMN, WEDNESDAY, Site

EVENT = ["--date", "2026-07-22", "--hours", "14-15"]


def run(module, *arguments):
    output = StringIO()
    call_command(module.Command(), *map(str, arguments), stdout=output)
    return json.loads(output.getvalue()) if "--json" in arguments else output.getvalue()


def lines_of(site):
    return [
        f"{hour.local_start.isoformat()},{site.loads.wh[0, index, hour.slot] / 1000}"
        for index, day in enumerate(site.days)
        for hour in hours_of(day)
    ]


@pytest.fixture
def write(tmp_path):
    def write(site, name="meter.csv"):
        (tmp_path / name).write_text("\n".join(["timestamp,kwh", *lines_of(site)]))
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "case", shared_cases("cases/baselines/expected.json"), ids=lambda case: case["meter"]
)
def test_the_reference_baselines_are_reproduced(case):
    meter = shared("cases/baselines") / case["meter"]
    hours, event_days = ",".join(map(str, case["hours"])), ",".join(case["event_days"])
    arguments = [meter, "--date", case["date"], "--hours", hours, "--method", case["method"]]
    arguments += ["--event-days", event_days, "--json"]
    expected = case["expect"]
    if "refused" in expected:
        with pytest.raises(CommandError, match=expected["refused"]):
            run(baseline, *arguments)
        return
    result = run(baseline, *arguments)
    assert result["basis_days"] == expected["basis_days"]
    assert result["adjustment_kwh"] == pytest.approx(expected["adjustment_kwh"], abs=0.00101)
    found = {str(hour["hour_ending"]): hour["baseline_kwh"] for hour in result["hours"]}
    assert found == expected["baseline_kwh"]


def test_a_real_curtailment_is_explained():
    text = run(
        baseline, shared("data/curtailment-2017-06-13.csv"), "--date", "2017-06-13", "--hours", "13-18"
    )
    # HE14 on 6, 7, 8 and 12 June averages 5,036.4; the morning ran 5,008.8 against their 4,464.3.
    assert "HE14 5,580.900 486.000 5,094.900" in " ".join(text.split())
    assert "Fri 9 Jun 2017 3,692.400 Lowest usage" in " ".join(text.split())


def test_the_repeated_hour_appears_twice(write):
    result = run(baseline, write(Site(AUTUMN)), "--date", AUTUMN, "--hours", "2", "--json")
    assert [(hour["hour_ending"], hour["start"][11:]) for hour in result["hours"]] == [
        (2, "01:00:00-04:00"),
        (2, "01:00:00-05:00"),
    ]


def reductions(*arguments):
    return [hour["reduction_kwh"] for hour in run(baseline, *arguments, *EVENT, "--json")["hours"]]


def test_a_generator_or_uploaded_values_come_from_a_second_file(write):
    site, other = write(Site()), write(Site(kwh=130, history=1), "other.csv")
    assert reductions(site, "--method", "generation", "--generator", other, "--agreed-kw", 10) == [120, 120]
    assert reductions(site, "--method", "manual", "--values", other) == [30, 30]


def test_another_window_can_be_given(write):
    site = write(Site().set(WEDNESDAY, 150, [8]))
    assert reductions(site, "--adjustment-hours", 2, "--adjustment-lead", 4) == [25, 25]
    assert reductions(site, "--reducing-since", 10) == [16.667, 16.667]


def test_a_samples_members_come_from_a_file_of_several_meters(tmp_path):
    members = {"A": 1.99, "B": 2.01}
    lines = [
        f"{name},{line}"
        for name, kwh in members.items()
        for line in lines_of(Site(kwh=3, history=10).set(WEDNESDAY, kwh, [14, 15]))
    ]
    (tmp_path / "sample.csv").write_text("\n".join(["meter,timestamp,kwh", *lines]))
    assert reductions(tmp_path / "sample.csv", "--method", "sample", "--accounts", 400) == [400, 400]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--hours", "19-14"], "not an hour ending"),
        (["--hours", "0"], "not an hour ending"),
        (["--date", "2026-03-08", "--hours", "3"], "has no HE3"),
        (["--date", "22/07/2026"], "not a date"),
        (["--date", "0001-01-01"], "the year must be"),
        (["--date", "2026-08-01"], "its readings run from 2026-05-13 to 2026-07-22"),
        (["--method", "best"], "Choose from standard"),
        (["--method", "generation"], "needs --generator"),
        (["--accounts", "5"], "goes with --method sample"),
        (["--method", "manual", "--values", "absent.csv"], "absent.csv"),
        (["--adjustment-hours", "0"], "at least an hour"),
        (["--method", "same-day", "--adjustment-hours", "2"], "no adjustment window"),
    ],
)
def test_bad_arguments_are_refused_in_plain_words(write, arguments, message):
    with pytest.raises(CommandError, match=message):
        run(baseline, write(Site()), *EVENT, *arguments)


def test_a_refusal_is_one_line_and_leaves_no_data_folder(write, tmp_path):
    command = [sys.executable, "-c", "from config.cli import main; main()", "baseline"]
    environment = {**os.environ, "NEGAWATT_DATA": str(tmp_path / "data")}
    environment.pop("DJANGO_SETTINGS_MODULE", None)
    done = subprocess.run([*command, write(Site(history=3)), *EVENT], capture_output=True, env=environment)
    assert (done.returncode, done.stdout, done.stderr.count(b"\n")) == (1, b"", 1)
    assert b"too few basis days" in done.stderr
    assert not (tmp_path / "data").exists()


def test_certify_tests_each_file_as_of_its_last_day_with_a_progress_bar(write, capsys):
    files = [write(Site(history=125)), write(Site(AUTUMN, history=10), "short.csv")]
    steady, short = run(certify, *files, "--event-days", "2026-07-01", "--json")
    assert [steady["file"], short["file"]] == [*map(str, files)]
    assert {
        name: (s["rrmse"], s["days"], s["passes"]) for name, s in steady["methods"].items()
    } == dict.fromkeys(TESTABLE, (0, 59, True))
    assert (short["as_of"], short["recommended"]) == ("2026-11-01", None)
    assert "100%" in capsys.readouterr().err


def test_certify_can_test_one_method_on_the_sum_of_the_files(write):
    files = [write(Site().set(WEDNESDAY, kwh, [15]), f"{kwh}.csv") for kwh in (50, 150)]
    text = " ".join(run(certify, *files, "--aggregate", "--method", "same-day").split())
    assert "same-day 0.00% +0.00% 60 0 passes Recommended: same-day." in text


def test_certify_refuses_a_method_that_needs_more_than_load(write):
    with pytest.raises(CommandError, match="cannot be tested on load alone"):
        run(certify, write(Site()), "--method", "manual")
