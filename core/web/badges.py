"""Draw a status or a warning as a small coloured label."""

from django.utils.html import format_html


def badge(tone: str, text: object) -> str:
    """Draw the text as a badge. `tone` is one of Bootstrap's colours, such as "success"."""
    return format_html('<span class="badge bg-{0}-subtle text-{0}-emphasis">{1}</span>', tone, text)
