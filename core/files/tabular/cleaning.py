"""Clean up text as people and spreadsheets leave it."""

import re
import unicodedata

from core.files.tabular.errors import quoted

PLAIN = str.maketrans({"−": "-", "–": "-", "—": "-", "’": "'", "\u200b": "", "\u200e": "", "\ufeff": ""})
WORD_BREAK = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


def plain(text: str) -> str:
    """Remove odd spaces and dashes, and the wrappers that stop Excel from seeing a number."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(PLAIN)
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip()
    return text.strip("'").strip() if text.startswith("'") else text


def words_of(text: str) -> list[str]:
    """Split text such as `StartTime`, `START_TIME` or `start-time` into lower-case words and numbers."""
    spaced = re.sub(r"(?i)[km]wh", lambda unit: f" {unit[0].lower()} ", plain(text[:300]))
    unaccented = unicodedata.normalize("NFKD", WORD_BREAK.sub(" ", spaced)).lower()
    return re.findall(r"[a-z]+|\d+|[$%°]", re.sub("[\u0300-\u036f]", "", unaccented))


def identifier(text: str) -> str:
    """Clean an account or meter number, keeping its leading zeros. Raise ValueError if it lost digits."""
    text = plain(text)
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", text):
        raise ValueError(
            f"a spreadsheet has rounded the number {quoted(text)}. Export it again, with that column as text."
        )
    return text.removesuffix(".0") if re.fullmatch(r"\d+\.0", text) else text
