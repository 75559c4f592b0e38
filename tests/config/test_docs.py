import io
import re
from pathlib import Path

from django.core.management import call_command

CHECKOUT = Path(__file__).resolve().parents[2]
README = CHECKOUT / "README.md"
PAGES = sorted(CHECKOUT.glob("docs/**/*.md"))


def prose(page: Path) -> str:
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def links(page: Path) -> list[tuple[Path, str]]:
    """Return the file and the anchor of each link that stays in the repository."""
    found = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def anchors(page: Path) -> set[str]:
    """Return a page's explicit anchors, and those that GitHub makes of its headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), flags=re.MULTILINE)
    made = {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
    return made | set(re.findall(r'<a id="([^"]+)">', prose(page)))


def test_the_diagrams_are_those_of_todays_tables():
    drawn = io.StringIO()
    call_command("draw_workflows", stdout=drawn)
    assert (CHECKOUT / "docs/developing/workflows.md").read_text() == drawn.getvalue(), (
        "Run negawatt draw-workflows."
    )


def test_every_link_leads_to_a_file_and_to_an_anchor_in_it():
    broken = [
        f"{page.relative_to(CHECKOUT)}: {target.name}#{anchor}"
        for page in [README, CHECKOUT / "CHANGELOG.md", *PAGES]
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_every_page_is_filed_by_its_reader_and_listed_in_the_readme():
    assert {page.parent.name for page in PAGES} == {"guides", "rules", "operating", "developing"}
    assert set(PAGES) - {target for target, _ in links(README)} == set()
