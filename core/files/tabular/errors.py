"""Refuse a file in words that its sender can act on."""

from collections.abc import Mapping


class UnreadableFile(Exception):
    """The file cannot be read safely. The message is one plain line that says where and why."""


class AmbiguousFile(UnreadableFile):
    """The file can be read in several ways. `option` decides, and `choices` maps its values to labels."""

    def __init__(self, cause: str, option: str, choices: Mapping[str, str]) -> None:
        super().__init__(cause, option, choices)
        self.cause = cause
        self.option = option
        self.choices = dict(choices)

    def __str__(self) -> str:
        values = list(self.choices)
        shown = ", ".join(values[:8]) + (", …" if len(values) > 8 else "")
        return f"{self.cause} Choose with --{self.option.replace('_', '-')}: {shown}."


class Reread(Exception):
    """A cell has shown that the file writes its dates or numbers in another way than was assumed."""

    def __init__(self, option: str, value: str) -> None:
        super().__init__(option, value)
        self.option = option
        self.value = value


def quoted(text: str) -> str:
    """Quote a cell for a message, on one line and cut short."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text[:200]).split())
    return f"“{line[:60]}…”" if len(line) > 60 else f"“{line}”"
