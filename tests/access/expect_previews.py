from datetime import date

from django.utils import timezone

from compliance.models import Preview, YearRules
from core.models import User
from tests.access.table import EVERYONE, Expect, Subject, api


def _preview():
    made = {"first_day": date(2026, 6, 1), "run": 1, "created_at": timezone.now()}
    return Preview.objects.create(user=User.objects.get(username="pjm"), **made)


def _year_rules():
    signed = {"recorded_by": User.objects.get(username="pjm"), "recorded_at": timezone.now()}
    year = YearRules.period(date(2030, 6, 1), date(2031, 6, 1))
    return YearRules.objects.create(rule_set="base.2", **year, **signed)


preview, year_rules = Subject(_preview, "pjm"), Subject(_year_rules, "pjm")

EXPECTED = {
    "preview-list": Expect("pjm"),
    "preview-add": Expect("pjm"),
    "preview-detail": Expect("pjm", preview),
    "year-rules": Expect("pjm", arguments={"year": 2026}),
    **api("previews", preview, create="pjm"),
    "DELETE api-previews-detail": Expect("pjm", preview, 204),
    "api-previews-cases": Expect(EVERYONE, preview),
    "api-previews-totals": Expect(EVERYONE, preview),
    "POST api-previews-rerun": Expect("pjm", preview),
    "POST api-previews-apply": Expect("pjm", preview, 409),
    "POST api-previews-withdraw": Expect("pjm", preview, 409),
    **api("year-rules", year_rules),
    "api-year-rules-timeline": Expect(EVERYONE, year_rules),
    "POST api-year-rules-withdraw": Expect("pjm", year_rules),
    "POST api-year-rules-keep": Expect("pjm", status=400),
}
