"""A script for an upgraded demo. It does what PJM's queue asks for each held year, and reports each stage."""

import json
from collections import Counter

from django.db.models import Sum
from django.utils import timezone

from compliance.capacity.commitments.year_terms import capacity_rules
from compliance.capacity.terms.forms import AccreditationForm, ZonePricesForm
from compliance.models import CapacityResult, Commitment, Preview
from compliance.previews.forms import ApplyForm, PreviewForm
from compliance.previews.services import run_again
from core.actors import Actor
from core.jobs.services import run_queued_jobs
from core.models import User, WorkItem
from core.workflow.deadlines import run_deadlines
from markets.models import Event
from settlements.audit import audit
from settlements.models import LedgerEntry

by = Actor(User.objects.get(username="pjm"), timezone.now())
years = sorted(set(CapacityResult.objects.values_list("delivery_year", flat=True)))


def state():
    run_deadlines(by.now), run_queued_jobs(by.now)
    entries = LedgerEntry.objects.filter(clearing="capacity")
    return {
        "rule_sets": sorted({capacity_rules(year).id for year in years}),
        "entries": {str(row.pk): row.cents for row in entries},
        "charges": {str(row.pk): row.current.charge_cents for row in CapacityResult.objects.all()},
        "queued": sorted(WorkItem.objects.filter(subject_kind="year_rules").values_list("url", flat=True)),
        "differences": audit().differences,
    }


def needs():
    return sorted({name for preview in Preview.objects.all() for name, *_ in preview.needs})


stages = {"years": years, "upgraded": state()}
for year in years:
    period = {"first_day": f"{year}-06-01", "last_day": f"{year + 1}-05-31"}
    PreviewForm.submit(by, period | {"rule_set": "2025.1"})
run_queued_jobs(by.now)
stages["needs"] = needs()

for year, zone in set(Commitment.objects.values_list("delivery_year", "zone__code")):
    AccreditationForm.submit(by, {"delivery_year": year, "accreditation": "69%"})
    figures = {"net_cone": 60_000, "auction_price": 270}
    ZonePricesForm.submit(by, {"delivery_year": year, "zone": zone} | figures)
for event in Event.objects.filter(pk__in=CapacityResult.objects.filter(is_test=False).values("event")):
    Event.workflow.perform("pais", [event], by, {"pais": "all"})
stages["entered"] = state()

for preview in Preview.objects.all():
    run_again(by, preview), run_queued_jobs(by.now)
    ApplyForm.submit(by, {}, preview), run_queued_jobs(by.now)
stages["moved"] = state()
previewed = Counter()
for preview in Preview.objects.all():
    previewed.update(dict(preview.cases.values_list("kind").annotate(Sum("after_cents"))))
deficiency = LedgerEntry.objects.filter(item="deficiency_charge", member__isnull=False)
stages["previewed"] = [previewed["event_charge"] + previewed["test_charge"], previewed["deficiency"]]
stages["calculated"] = [-sum(stages["moved"]["charges"].values()), sum(row.cents for row in deficiency)]
print(json.dumps(stages))
