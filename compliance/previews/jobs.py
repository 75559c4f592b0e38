"""Work a preview out, and apply it if it still has the figures that its user saw.

Both sides are calculated from today's facts, so only the supposed change makes a difference. The job writes
nothing but the preview's own rows, in short transactions.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from hashlib import blake2b

from django.db import transaction

from compliance.capacity.commitments.year_terms import YearTerms, capacity_rules
from compliance.capacity.terms.services import set_accreditation
from compliance.models import Preview, PreviewCase, YearRules
from compliance.previews import capacity
from compliance.previews.comparisons import Compared, Need
from compliance.previews.energy import EnergyComparison, settlements_between
from compliance.previews.suppositions import Supposition
from compliance.previews.year_rules import SUBJECT, move_year
from core.actors import Actor
from core.db.bulk import insert_values
from core.db.locks import lock
from core.jobs.services import Run, let_others_write
from core.models import Role, Term
from core.reference.parameters import newest_parameter_id
from core.reference.services import set_parameter
from core.terms.kinds import kind_of
from tariff.calendars import next_month
from tariff.numbers import format_dollars, from_millionths

CASE_FIELDS = (
    *("preview_id", "run", "kind", "csp_id", "zone_id", "day", "title", "url", "before_cents", "after_cents"),
    *("difference_cents", "if_all_pais_cents", "needs"),
)
CASES_AT_ONCE = 1000
DELETED = "The preview was deleted."
OUTDATED = "Nothing was applied, because the figures have changed since the preview was worked out."


class _Deleted(Exception):
    pass


def work_out_preview(run: Run, preview: str, figures: str | None = None) -> str:
    """Store a new run of the preview. Given the `figures` that a user accepted, apply it if they hold."""
    found = Preview.objects.filter(pk=preview).first()
    if found is None or found.applied_at:
        return "It is applied." if found else DELETED
    try:
        outcome = _Working(run, found).finish(figures)
    except _Deleted:
        return DELETED
    PreviewCase.objects.filter(preview=found, run__lt=found.run).delete()
    return outcome


def _newest_terms() -> tuple[int, object]:
    return newest_parameter_id(), YearRules.objects.order_by("id").values_list("id").last()


class _Working:
    def __init__(self, run: Run, preview: Preview) -> None:
        self.run, self.preview, self.terms_seen = run, preview, _newest_terms()
        self.before = Supposition(self.terms_seen[0])
        self.after = Supposition.of(preview, self.before.through, run.by.today)
        settlements = settlements_between(preview.first_day, preview.stop_day)
        self.energy = EnergyComparison(self.before, self.after, settlements)
        self.needs, self.digest, self.count, self.cents = Counter[Need](), 0, 0, 0

    def finish(self, accepted: str | None) -> str:
        preview, by = self.preview, self.run.by
        PreviewCase.objects.filter(preview=preview, run__gt=preview.run).delete()
        batch: list[Compared] = []
        for cases in self._cases():
            batch += cases
            if len(batch) >= CASES_AT_ONCE:
                self._store(batch)
                batch.clear()
                let_others_write()
        self._store(batch)
        outcome = f"Cases worked out: {self.count:,}. Known difference: {format_dollars(self.cents)}."
        with transaction.atomic():
            self._require_preview()
            preview.run, preview.worked_out_at, preview.figures = (
                preview.run + 1,
                by.now,
                f"{self.digest:032x}",
            )
            preview.needs = [[*need, count] for need, count in self.needs.most_common()]
            preview.rules_move_energy, preview.was_outdated = self.energy.rules_move_energy, False
            if accepted is not None:
                lock(SUBJECT)
                preview.was_outdated = (accepted, self.terms_seen) != (preview.figures, _newest_terms())
                outcome = OUTDATED if preview.was_outdated else f"It is applied. {outcome}"
                if not preview.was_outdated:
                    entries = _enter_terms(by.acting_as(Role.PJM), preview)
                    preview.entries = [[kind_of(entry).slug, entry.pk] for entry in entries]
                    preview.applied_at, preview.applied_by = by.now, by.user
            preview.save()
        return outcome

    def _cases(self) -> Iterator[Sequence[Compared]]:
        """Yield the period's cases, and those of its Delivery Years that the change reaches outside it."""
        years, settlements = capacity.csp_years(self.after.years), self.energy.settlements.count()
        share, done = 0.5 if years and settlements else float(bool(settlements)), 0
        for part in self.energy.parts():
            done += len(part)
            self.run.progress(share * done / settlements, "Calculating settlements both ways")
            yield part
        for done, (csp, year) in enumerate(years):
            self.run.progress(share + (1 - share) * done / len(years), "Calculating capacity both ways")
            for compare in (capacity.compare_results, capacity.compare_deficiency):
                for cases in compare(self.run.by, csp, year, self.before, self.after):
                    yield [case for case in cases if case.differs or self._is_in_period(case)]

    def _is_in_period(self, case: Compared) -> bool:
        is_month = case.kind == PreviewCase.Kind.DEFICIENCY
        has_begun = (
            self.preview.first_day < next_month(case.day) if is_month else self.preview.first_day <= case.day
        )
        return has_begun and case.day <= (self.preview.last_day or date.max)

    def _store(self, cases: Sequence[Compared]) -> None:
        rows = []
        for case in cases:
            needs, estimate = case.needs, case.estimate
            differences = (None, estimate) if needs else (estimate, None)
            about = case.kind, case.csp, case.zone, case.day, case.title[:400], case.url
            amounts = case.before.known, case.after.known, *differences
            rows.append((self.preview.pk, self.preview.run + 1, *about, *amounts, list(map(list, needs))))
            self.needs.update(needs)
            self.count, self.cents = self.count + 1, self.cents + (differences[0] or 0)
            if case.differs:
                # A sum does not depend on the order of the cases.
                hashed = blake2b(repr((about[:-1], amounts)).encode(), digest_size=16)
                self.digest = (self.digest + int.from_bytes(hashed.digest())) % 2**128
        with transaction.atomic():
            self._require_preview()
            insert_values(PreviewCase, CASE_FIELDS, rows)

    def _require_preview(self) -> None:
        self.run.require_lease()
        if not Preview.objects.filter(pk=self.preview.pk).select_for_update().exists():
            raise _Deleted


def _enter_terms(by: Actor, preview: Preview) -> list[Term]:
    """Make the preview's change through the services that make any other."""
    by.require(Role.PJM)
    entries: list[Term] = [
        set_parameter(by, name, from_millionths(value), preview.first_day, preview.stop_day)
        for name, value in preview.parameters.items()
    ]
    for year in preview.years(by.today):
        share, old = preview.accreditation_millionths, YearTerms(year).accreditation
        if share is not None and not (old and old.millionths == share):
            entries.append(set_accreditation(by, year, share))
        if preview.rules and preview.rules.id != capacity_rules(year).id:
            entries.append(move_year(by, year, preview.rules))
    return entries
