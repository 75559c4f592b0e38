"""Build a referral's file of evidence: one zip of plain text, CSV and the uploaded files."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import Any
from uuid import UUID
from zipfile import ZIP_DEFLATED, ZipFile

from django.db.models import Q, QuerySet
from django.http import FileResponse

from compliance.models import Finding, Referral, Review, ReviewDocument
from compliance.reviews.selectors import claims_of, measured_calculations, settlements_of
from core.actors import Actor
from core.db.bulk import among
from core.files.exports import spreadsheet_response
from core.models import HistoryEntry, Role
from core.refusals import FileLost, Forbidden
from registrations.models import Registration
from settlements.models import Calculation, Line, LocationBaseline, Settlement
from tariff.baselines.steps import hours_in
from tariff.hours import EASTERN, long_date, operating_day
from tariff.numbers import from_cents, from_scaled

Rows = Iterator[Sequence[Any]]


def evidence_file(by: Actor, referral: Referral) -> FileResponse:
    """Build the zip. It holds findings and amounts with make-whole, so it is for PJM alone."""
    if not by.has_role(Role.PJM):
        raise Forbidden("Only PJM staff can download a referral's evidence.")
    case, file = referral.case, TemporaryFile()  # noqa: SIM115 (the response closes it)
    stored = case.documents.select_related("organisation") if isinstance(case, Review) else ()
    documents = {
        f"documents/{n:03}-{_safe(document.file_name)}": document for n, document in enumerate(stored, 1)
    }
    claims, measured = claims_of(settlements_of(case)), measured_calculations(settlements_of(case))
    claimed = {claim.pk for claim in claims.values()}
    sheets = {
        "history": _history(referral),
        "settlements": _settlements(referral, claims),
        "calculations": _calculations(referral, claimed),
        "hours": _hours(claimed),
        "loads": _loads(claimed),
        "other_loads": _loads({calculation.pk for calculation in measured} - claimed),
        "findings": _findings(referral),
    }
    if isinstance(case, Review) and case.registration_id is None:
        sheets["cases"] = _cases(case)
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        lost = {name for name, document in documents.items() if not _copy(document, archive, name)}
        archive.writestr("summary.txt", "\n".join(_summary(by, referral, documents, lost)) + "\n")
        for name, rows in sheets.items():
            archive.writestr(f"{name}.csv", spreadsheet_response(rows, name, "csv").content)
    file.seek(0)
    name = f"{case.reference}-{referral.body}-evidence.zip"
    return FileResponse(file, as_attachment=True, filename=name, content_type="application/zip")


def _safe(name: str) -> str:
    """Make a file name that unpacks inside its folder on any system."""
    return re.sub(r"[^\w.-]+", "_", name)[-60:].strip(".") or "file"


def _copy(document: ReviewDocument, archive: ZipFile, name: str) -> bool:
    """Copy a document into the zip, and say whether its file was found in storage."""
    try:
        source = document.open_file()
    except FileLost:
        return False
    with source, archive.open(name, "w") as target:
        copyfileobj(source, target)
    return True


def _summary(
    by: Actor, referral: Referral, documents: dict[str, ReviewDocument], lost: set[str]
) -> list[str]:
    case = referral.case
    lines = [
        str(referral),
        f"Referred on {long_date(operating_day(referral.referred_at))}.",
        f"This file was made on {long_date(by.today)}. Its reductions and loads are those that were claimed.",
        *_section("Grounds of the referral", referral.grounds.splitlines()),
        *_section(
            f"{case} ({case.reference})",
            [f"Opened on {long_date(operating_day(case.created_at))}.", case.workflow.sentence(case)],
        ),
        *_section("Grounds on which it was opened", case.grounds.splitlines()),
    ]
    if isinstance(case, Review):
        lines += _section("Figures when it opened", case.findings)
    lines += _section(
        "Findings of the screens",
        [
            f"{finding.reference}, {finding} ({finding.get_status_display()}): {finding.evidence}"
            for finding in _findings_of(referral)
        ],
    )
    listed = [
        f"{name}{' (missing from storage)' * (name in lost)}: "
        f"from {document.organisation}, SHA-256 {document.sha256}"
        for name, document in documents.items()
    ]
    return [*lines, *_section("Documents", listed), "", "Times in the CSV files are Eastern."]


def _section(heading: str, lines: Iterable[str]) -> list[str]:
    """Lay out a section with its lines indented, so that a user's line cannot pass for a heading."""
    return ["", heading, *([f"    {line}" for line in lines] or ["    None."])]


def _history(referral: Referral) -> Rows:
    """List the history of the review or suspension, and of every case in it."""
    case = referral.case
    names = {
        settlement.pk: settlement.reference
        for settlement in settlements_of(case).select_related(None).only("pk")
    }
    subjects = Q(subject_id=case.pk) | Q(subject_id__in=settlements_of(case).values("pk"))
    names |= {subject.pk: subject.reference for subject in (case, *_findings_of(referral))}
    subjects |= Q(subject_id__in=_findings_of(referral).values("pk"))
    if isinstance(case, Review):
        subjects |= Q(subject_id__in=case.cases.values("subject_id")) | Q(subject_id=case.registration_id)
    yield ["Case", "Kind", "Id", "At", "Organisation", "User", "Act", "What happened", "Reason", "Comment"]
    for entry in HistoryEntry.objects.filter(subjects).select_related("organisation", "user").iterator():
        name = names.get(entry.subject_id) or Registration(id=entry.subject_id).reference
        who = [entry.organisation or "Automatic", entry.user]
        what = [entry.act, entry.text, entry.reason, entry.comment]
        yield [name, entry.subject_kind, entry.subject_id, entry.at, *who, *what]


def _cases(review: Review) -> Rows:
    yield ["Counted under", "Case", "Id", "At", "By", "What happened", "Comment"]
    for case in review.cases.select_related("entry__organisation").iterator():
        entry = case.entry
        what = [entry.at, entry.organisation, entry.text, entry.comment]
        yield [case.get_measure_display(), case.title, case.subject_id, *what]


def _settlements(referral: Referral, claims: Mapping[UUID, Calculation]) -> Rows:
    """List each settlement with the figures that were claimed, beside what the ledger holds now."""
    figures = ["Reduction (MWh)", "Calculated ($)", "In the ledger ($)", "Calculation claimed"]
    yield ["Case", "Registration", "Day", "Status", *figures]
    for case in settlements_of(referral.case).defer("current__trace", "approved__trace").iterator():
        claim, posted = claims.get(case.pk), from_cents(case.approved.total_cents if case.approved else 0)
        named = [case.reference, case.registration, case.day, case.get_status_display()]
        yield [*named, *(_figures(claim) if claim else [None] * 2), posted, claim and claim.number]


def _figures(calculation: Calculation) -> list[Decimal]:
    return [from_scaled(calculation.reduction_millionths, 6), from_cents(calculation.total_cents)]


def _calculations(referral: Referral, claimed: Collection[UUID]) -> Rows:
    yield ["Case", "Calculation", "At", "Because", "Reduction (MWh)", "Calculated ($)", "Claimed"]
    rows = Calculation.objects.filter(settlement__in=settlements_of(referral.case).values("pk"))
    for calculation in (
        rows.defer("trace", "inputs").order_by("settlement__day", "settlement", "number").iterator()
    ):
        named = [
            Settlement(id=calculation.settlement_id).reference,
            calculation.number,
            calculation.created_at,
            calculation.cause,
        ]
        yield [*named, *_figures(calculation), "yes" if calculation.pk in claimed else "no"]


def _findings_of(referral: Referral) -> QuerySet[Finding]:
    found = Finding.objects.filter(settlement__in=settlements_of(referral.case).values("pk"))
    related = found.select_related("settlement", "location", "other_location", "calculation")
    return related.defer("plot", "calculation__trace").order_by("settlement__day", "created_at", "pk")


def _findings(referral: Referral) -> Rows:
    means = ["Mean baseline (kWh)", "Mean reduction (kWh)", "Of it, in doubt (kWh)"]
    yield [
        "Finding",
        "Case",
        "Calculation",
        "Account number",
        "Screen",
        "Status",
        "Evidence",
        *means,
        "Other site",
    ]
    for finding in _findings_of(referral):
        owner = [finding.settlement.reference, finding.calculation.number, finding.location.account_number]
        kwh = [from_scaled(wh, 3) for wh in (finding.cbl_wh, finding.reduction_wh, finding.doubted_wh)]
        yield [
            finding.reference,
            *owner,
            finding.kind.title,
            finding.get_status_display(),
            finding.evidence,
            *kwh,
            finding.other_location,
        ]


def _hours(calculations: Collection[UUID]) -> Rows:
    yield ["Case", "Hour beginning", "Reduction (MWh)", "Followed dispatch", "Deviation charge ($)"]
    lines = Line.objects.filter(calculation__in=among(calculations))
    for pk, start, reduction, followed, cents in lines.values_list(
        "calculation__settlement", "start", "reduction_millionths", "followed", "deviation_charge_cents"
    ).iterator():
        # The UTC offset distinguishes the two HE2s of the day on which the clocks go back.
        hour = start.astimezone(EASTERN).isoformat()
        figures = [from_scaled(reduction, 6), "yes" if followed else "no", from_cents(cents)]
        yield [Settlement(id=pk).reference, hour, *figures]


def _loads(calculations: Collection[UUID]) -> Rows:
    """List what the reductions were measured from."""
    figures = ["Baseline method", "Baseline (kWh)", "Load (kWh)"]
    yield ["Case", "Account number", "Hour beginning", *figures, "Calculation"]
    parts = LocationBaseline.objects.filter(calculation__in=among(calculations))
    columns = ("calculation__settlement", "calculation__number", "location__account_number", "trace")
    for pk, number, account, trace in parts.values_list(*columns).iterator(200):
        for hour, *wh in zip(hours_in(trace), trace["baseline"], trace["load"], strict=True):
            named = [Settlement(id=pk).reference, account, hour.local_start.isoformat()]
            yield [*named, trace["method"], *(from_scaled(value, 3) for value in wh), number]
