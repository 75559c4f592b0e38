"""Export an EDC's review queue, and import its decisions."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from core.files.imports import Row
from core.files.imports.rows import write_together
from core.refusals import Invalid
from core.web.forms import ServiceForm
from registrations.edc_checks.account_lists.comparison import Comparison, Field, compare_queue, not_compared
from registrations.edc_checks.account_lists.forms import DecisionForm
from registrations.models import ListedAccount
from registrations.spreadsheets import PortfolioImporter

# Rows that agree in these are one act, and so one notice, whatever their comments.
ANSWERS = ("decision", "reason", "evidence", "cite_list")
DECISIONS = {"approve": ["Approved", "Accept", "Accepted"], "deny": ["Denied", "Reject", "Rejected"]}


class DecisionImport(PortfolioImporter):
    name, title = "decisions", "Decisions"
    intro = "Export your review queue, fill in Approve or Deny where you have decided, and upload it again."
    form_class = DecisionForm
    list_url = "registration-list"
    key = ("change", "registration")
    needed_columns = ("registration", "version", "decision")
    aliases = {"registration": ["Reference"], "evidence": ["Evidence reference"], "comment": ["Comments"]}
    choice_names = {"decision": DECISIONS, "reason": {"rerra": ["Regulator"]}}
    prefetched = {"evidence": ["rerra"], "registration": ["csp", "edc"], "change": ["registration"]}
    note_headings = ("Name", "CSP", "Program", "First day", "Deadline", *Field.labels, "Against your list")
    needs_own_role = True

    @cached_property
    def has_list(self) -> bool:
        return ListedAccount.visible_to(self.by.user).exists()

    def stored(self) -> list[Comparison]:
        return compare_queue(self.by)

    def candidates(self, rows: Sequence[Row]) -> list[Comparison]:
        named = (row.values for row in rows if row.values.get("registration"))
        return [Comparison(values["registration"], change=values.get("change")) for values in named]

    def values_of(self, record: Comparison) -> dict[str, Any]:
        return {"registration": record.registration, "change": record.change, "version": record.case.version}

    def notes_on(self, comparison: Comparison) -> Sequence[Any]:
        record, case = comparison.registration, comparison.case
        pairs = [pair for account in comparison.accounts for pair in account.pairs]
        values = ("; ".join(pair.registered for pair in pairs if pair.field == name) for name in Field.values)
        differences = [
            f"{location.account_number}: {Field(pair.field).label} is {pair.edc_value} in your list"
            for location, pair in comparison.differences
            if pair.edc_value
        ]
        outcome = "Your list cannot settle it" if comparison.unchecked else comparison.outcome.label
        if missing := not_compared([comparison]):
            differences.append(f"Not compared: {', '.join(missing)}")
        leaving = [
            f"{line.location.account_number} leaves"
            for line in comparison.unchecked
            if line.action == line.Action.REMOVE
        ]
        verdict = ". ".join([outcome, *differences, *leaving] if self.has_list else leaving)
        facts = (record.name, record.csp, record.get_program_display(), case.start, case.due)
        return [*facts, *values, verdict]

    def prepare(self, rows: list[Row]) -> None:
        for row in rows:
            if row.values.get("version") is None and not row.cells["version"] and row.values.get("decision"):
                row.refuse("Keep the version from the export, which shows what you decided on.", "version")

    def reconcile(self, rows: list[Row]) -> None:
        for row in rows:
            case, decision = row.instance and row.instance.case, row.values.get("decision", "")
            is_current = case and row.values.get("version") == case.version
            if is_current and case.status in case.workflow.reversing_sources(decision, self.by):
                why = "A file reverses no decision: do that on its page."
                row.refuse(f"{case.workflow.sentence(case)} {why}", "decision")

    def form(self, row: Row) -> ServiceForm:
        return self.form_class.from_values(row.given, by=self.by, known=self.known)

    def is_unchanged(self, row: Row) -> bool:
        return not any(row.values.get(name) for name in (*ANSWERS, "comment"))

    def write(self, rows: list[Row]) -> str:
        by_answers = defaultdict(list)
        for row in rows:
            by_answers[type(row.instance.case), *(row.cleaned[name] for name in ANSWERS)].append(row)
        for group in by_answers.values():
            write_together(group, self._decide)
        counts = Counter(row.cleaned["decision"] for row in rows)
        return f"Approvals: {counts['approve']:,}. Denials: {counts['deny']:,}."

    def _decide(self, rows: list[Row]) -> None:
        answers = {name: rows[0].cleaned[name] for name in ANSWERS}
        versions = {row.instance.case.pk: row.cleaned["version"] for row in rows}
        comments = {row.instance.case.pk: row.cleaned["comment"] for row in rows}
        try:
            rows[0].instance.case.workflow.perform(
                answers["decision"], list(versions), self.by, answers, versions, comments
            )
        except Invalid as refusal:
            if answers["evidence"] and "evidence" in refusal.errors:
                evidence = answers["evidence"]
                raise Invalid(
                    f"This does not support the decision: {evidence}. {refusal}", "evidence"
                ) from None
            raise
