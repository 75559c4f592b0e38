"""`negawatt audit` on the demo, as built and after each kind of tampering."""

import io
import json
from contextlib import nullcontext
from datetime import datetime

import pytest
from django.core.management import CommandError, call_command
from django.db import models
from django.db.models import F

from compliance.models import Deficiency
from compliance.models.results import LocationPerformance, ResultCalculation
from core.db.guards import guards_lifted
from core.models import HistoryEntry, ParameterValue
from markets.models import Dispatch, MemberDay, Offer, PriceDay, Threshold
from metering.models import ReadingDay
from metering.series.packing import pack, unpack
from registrations.models import LossFactor
from settlements.audit import audit
from settlements.audit.report import name_of
from settlements.models import (
    AllocatedHour,
    Allocation,
    Bill,
    BilledEntry,
    BillLine,
    Calculation,
    ClosedMonth,
    LedgerEntry,
    Line,
    LocationBaseline,
    Settlement,
)
from settlements.workbook.downloads import workbook_file
from tests.settlements.workbook.test_downloads import amounts
from tests.settlements.workbook.test_workbook import opened

pytestmark = pytest.mark.django_db


@pytest.fixture
def case(demo, db):
    """The demo's settlement that was corrected after it was billed, as the database's owner can reach it."""
    with guards_lifted():
        yield Settlement.objects.filter(registration__name="Raritan industrial park").earliest("day")


def raw(model, **where):
    """Past the guard that keeps rows from changing."""
    rows = models.QuerySet(model).filter(**where)
    assert rows.exists()
    return rows


def one_more(model, field, **where):
    raw(model, pk=raw(model, **where).first().pk).update(**{field: F(field) + 1})


def shift_values(model, **where):
    for row in raw(model, **where):
        values, present = unpack([row.packed])
        raw(model, pk=row.pk).update(packed=pack(values + 1000, present)[0])


def edit_json(row, field, edit):
    edit(value := getattr(row, field))
    raw(type(row), pk=row.pk).update(**{field: value})


def move_a_cent(**where):
    """Between the two sides of one posting, which still sums to zero."""
    entry = raw(LedgerEntry, clearing="", **where).first()
    one_more(LedgerEntry, "cents", pk=entry.pk)
    raw(LedgerEntry, posting=entry.posting_id, item=entry.item, member=None).update(cents=F("cents") - 1)


def allocation(case):
    return AllocatedHour.objects.filter(day=case.day).last().current


def swap_a_cent(shares):
    shares[0]["cents"] += 1
    shares[1]["cents"] -= 1


def drop_a_bill(case):
    bill = Bill.objects.filter(member=case.registration.csp).last()
    for model, where in ((BilledEntry, "line__bill"), (BillLine, "bill"), (Bill, "id")):
        rows = raw(model, **{where: bill.pk})
        rows._raw_delete(rows.db)


def narrow_the_band(case):
    signed = {"valid_from": ParameterValue.BEGINNING, "recorded_at": datetime.now().astimezone()}
    row = ParameterValue.objects.create(
        name="dispatch_band", millionths=10_000, source="our choice", **signed
    )
    edit_json(case.approved, "inputs", lambda inputs: inputs.update(parameters_through=row.pk))


TAMPERINGS = {
    "a reading": (lambda case: shift_values(ReadingDay, day=case.day), "its baseline comes out differently"),
    "an event day": (
        lambda case: raw(LocationBaseline, calculation=case.approved).update(
            event_days=[str(case.day.fromordinal(case.day.toordinal() - back)) for back in range(1, 4)]
        ),
        "its baseline comes out differently",
    ),
    "a loss factor": (lambda case: raw(LossFactor).update(millionths=1_500_000), "no loss factor on record"),
    "a parameter": (narrow_the_band, "its dispatch band"),
    "a price": (lambda case: shift_values(PriceDay, day=case.day), "no real-time LMP on record"),
    "a threshold": (lambda case: raw(Threshold).update(millionths=1), "no threshold on record"),
    "a dispatch": (
        lambda case: raw(Dispatch, day=case.day).update(slots=[1, 2, 3, 4]),
        "no dispatch on record",
    ),
    "an offer": (lambda case: raw(Dispatch, day=case.day).update(shutdown_cents=1), "no offer on record"),
    "the workings": (
        lambda case: edit_json(case.approved, "trace", lambda trace: trace["real_time_make_whole"].clear()),
        "its energy comes out differently in: real_time_make_whole",
    ),
    "damaged workings": (
        lambda case: raw(LocationBaseline, calculation=case.approved).update(trace={}),
        "cannot be worked out again",
    ),
    "a total": (lambda case: one_more(Calculation, "total_cents", pk=case.approved_id), "its total is"),
    "an hourly line": (lambda case: one_more(Line, "deviation_charge_cents"), "its hourly lines differ"),
    "one entry": (lambda case: one_more(LedgerEntry, "cents"), "the sum of its entries is $0.01"),
    "a balanced posting": (lambda case: move_a_cent(posting__settlement=case), "in the ledger for member"),
    "the approval": (
        lambda case: raw(Settlement, pk=case.pk).update(approved=case.calculations.first()),
        "“Real-time energy” in the ledger",
    ),
    "a charge": (lambda case: move_a_cent(item="load_charge"), "“Cost share: load” in the ledger"),
    "an LSE's load": (lambda case: shift_values(MemberDay, day=case.day), "loads, exports or prices are not"),
    "two shares": (lambda case: edit_json(allocation(case), "shares", swap_a_cent), "the share of"),
    "the payment": (
        lambda case: one_more(Allocation, "paid_cents", pk=allocation(case).pk),
        "the payment shared out",
    ),
    "a bill's total": (lambda case: one_more(Bill, "total_cents"), "its total is"),
    "a bill's line": (lambda case: one_more(BillLine, "cents"), "is not the sum of its ledger entries"),
    "a whole bill": (drop_a_bill, "are on no bill"),
}


def test_the_audit_is_clean_on_the_demo(demo):
    call_command("audit", stdout=(out := io.StringIO()))

    assert f"calculations {Calculation.objects.count()}," in out.getvalue()
    assert out.getvalue().endswith("No differences. The ledger balances.\n")


def test_the_demo_has_two_closed_months_with_charges_and_an_adjustment_on_the_second(demo):
    second, first = ClosedMonth.objects.all()[:2]

    assert first.bills.get(member=demo["lse"].organisation).total_cents < 0
    assert second.bills.get(member=demo["csp"].organisation).lines.filter(is_adjustment=True, cents__lt=0)
    assert second.bills.get(member=demo["lse"].organisation).adjustment_cents


@pytest.mark.parametrize("what", TAMPERINGS)
def test_the_audit_catches_tampering_with(case, what):
    tamper, finding = TAMPERINGS[what]
    tamper(case)

    assert [text for text in audit().differences if finding in text]


def test_a_difference_fails_the_command(case):
    one_more(Bill, "total_cents")

    with pytest.raises(CommandError, match="differences: 1"):
        call_command("audit", stdout=io.StringIO())


def counts(fails):
    with pytest.raises(CommandError) if fails else nullcontext():
        call_command("audit", "--json", stdout=(out := io.StringIO()))
    return json.loads(out.getvalue())


def stored_calculations():
    return sum(model.objects.count() for model in (Calculation, ResultCalculation, Deficiency))


def test_json_has_three_counts_and_every_stored_calculation_is_repeated(demo):
    assert Calculation.objects.exclude(pk=F("settlement__current")).exists()
    assert counts(fails=False) == {"repeated": stored_calculations(), "not_repeated": 0, "differences": 0}


def test_calculations_of_an_unknown_rule_set_are_not_repeated_and_fail_the_audit(case):
    raw(Calculation, pk=case.calculations.first().pk).update(rule_set="gone")
    raw(ResultCalculation, pk=ResultCalculation.objects.first().pk).update(rule_set="gone")

    assert counts(fails=True) == {"repeated": stored_calculations() - 2, "not_repeated": 2, "differences": 0}
    with pytest.raises(CommandError, match="could not repeat: 2"):
        call_command("audit", stdout=(out := io.StringIO()))
    assert "calculation 1: This release has no rule set named “gone”." in out.getvalue()
    assert "No differences" not in out.getvalue()


def test_nothing_is_repeated_where_no_rule_set_is_known(case):
    for model in (
        Calculation,
        LocationBaseline,
        Allocation,
        ResultCalculation,
        LocationPerformance,
        Deficiency,
    ):
        raw(model).update(rule_set="gone")

    found = counts(fails=True)
    assert (found["repeated"], found["not_repeated"]) == (0, stored_calculations())


def test_a_calculation_with_a_damaged_location_is_not_repeated(case):
    raw(LocationBaseline, calculation=case.approved).update(trace={})
    row = LocationPerformance.objects.filter(calculations__isnull=False).first()
    raw(LocationPerformance, pk=row.pk).update(days=[{}])

    assert counts(fails=True)["not_repeated"] == 1 + row.calculations.count()


def test_a_tampered_offer_price_is_found_in_every_calculation_ever_stored(case):
    def raise_prices(trace):
        for offer in trace["terms"]["offers"] if "terms" in trace else [trace]:
            offer["price" if "terms" in trace else "offer_price"] += 1

    calculations = list(Calculation.objects.select_related("settlement"))
    for calculation in calculations:
        edit_json(calculation, "trace", raise_prices)

    found = [text for text in audit().differences if "offer on record" in text]
    for calculation in calculations:
        name = f"{name_of(calculation.settlement)}, calculation {calculation.number}:"
        assert [text for text in found if text.startswith(name)], name


@pytest.mark.parametrize("field", ["price_millionths", "shutdown_cents"])
def test_an_offer_that_differs_from_its_dispatch_is_found_unless_it_was_revised_since(case, field):
    dispatch = Dispatch.objects.filter(offer__isnull=False, voided_at=None).earliest("day")
    one_more(Offer, field, pk=dispatch.offer_id)

    differences = audit().differences
    assert differences and all("no offer on record" in text for text in differences)

    # This is all that ad11603 recorded when a CSP repriced a dispatched offer.
    HistoryEntry.objects.create(
        subject_kind="offer", subject_id=dispatch.offer_id, at=dispatch.recorded_at, act="revise"
    )
    assert not audit().differences


def test_every_calculation_of_the_demo_has_a_workbook_whose_formulas_give_its_cents(demo):
    for calculation in Calculation.objects.select_related("settlement"):
        file = workbook_file(calculation.settlement, demo["pjm"], str(calculation.number))
        found = amounts(opened(file.content, values=True))
        assert "Total" in found
        assert [name for name, (live, settled) in found.items() if live != settled] == [], (
            calculation.settlement
        )
