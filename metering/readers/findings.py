"""Collect the assumptions and notes that are made while a file is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from metering.readers.options import CHOICES, ReadOptions
from metering.readers.results import Assumption, Origin

MOST_NOTES = 40


@dataclass(frozen=True)
class Evidence:
    """Evidence is the value that the file suggests for an option, and the reason."""

    value: str
    reason: str
    origin: Origin = "stated"


@dataclass
class Findings:
    options: ReadOptions
    assumptions: dict[str, Assumption] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    overruled: set[str] = field(default_factory=set)

    def decide(self, option: str, evidence: Evidence | None, choices: Mapping[str, str] | None = None) -> str:
        """Return the user's value for an option, or else the file's, and record which was used and why."""
        if given := getattr(self.options, option):
            if evidence and evidence.origin == "stated" and evidence.value != given:
                self.overruled.add(option)
                self.note(f"The {option.replace('_', ' ')} “{given}” overrules the file. {evidence.reason}")
            evidence = Evidence(given, "You chose this.", "given")
        assert evidence is not None
        self.record(option, evidence, choices)
        return evidence.value

    def record(self, option: str, evidence: Evidence, choices: Mapping[str, str] | None = None) -> None:
        earlier = self.assumptions.get(option)
        if earlier is None:
            labels = dict(choices or CHOICES[option])
            labels.setdefault(evidence.value, evidence.value)
            self.assumptions[option] = Assumption(
                option, evidence.value, labels, evidence.reason, evidence.origin
            )
        elif earlier.value != evidence.value:
            self.note(f"Part of the file has another {option}, “{evidence.value}”. {evidence.reason}")

    def note(self, text: str) -> None:
        if len(self.notes) < MOST_NOTES and text not in self.notes:
            self.notes.append(text)
