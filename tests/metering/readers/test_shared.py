import io

import pytest
from django.core.management import CommandError, call_command

from metering.management.commands.read import Command
from tests.shared import shared, shared_cases

CASES = {
    f"{folder}/{name}": case
    for folder in ("cases/files", "cases/awkward-files")
    for name, case in shared_cases(f"{folder}/expected.json").items()
}
EXPORTS = shared_cases("data/meter-files/expected.json")


def printed_kwh(path, *flags):
    out = io.StringIO()
    call_command(Command(), str(path), *flags, stdout=out, stderr=io.StringIO())
    rows = (line.split(",") for line in out.getvalue().splitlines()[1:])
    return {stamp: float(kwh) if kwh else None for stamp, kwh in rows}


@pytest.mark.parametrize("name", [name for name in CASES if "kwh" in CASES[name]])
def test_a_reference_file_gives_its_expected_hours(name):
    assert printed_kwh(shared(name)) == pytest.approx(CASES[name]["kwh"], abs=0.001)


@pytest.mark.parametrize("name", [name for name in CASES if "refused_naming" in CASES[name]])
def test_a_bad_reference_file_is_refused_with_its_cause(name):
    with pytest.raises(CommandError, match=CASES[name]["refused_naming"]):
        printed_kwh(shared(name))


@pytest.mark.parametrize("name", EXPORTS)
def test_a_utility_export_adds_up_to_its_known_total(name):
    hours = printed_kwh(shared(f"data/meter-files/{name}"), *EXPORTS[name]["options"])
    assert sum(filter(None, hours.values())) == pytest.approx(EXPORTS[name]["total_kwh"], abs=0.001)
