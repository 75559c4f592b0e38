import io
import re
from pathlib import Path

from django.core.management import call_command

CHECKOUT = Path(__file__).resolve().parents[2]
README = CHECKOUT / "README.md"
PAGES = sorted(CHECKOUT.glob("docs/**/*.md"))
CHOICES = CHECKOUT / "docs/rules/choices.md"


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


def test_every_path_and_linked_name_is_in_the_source():
    packages = "|".join(path.parent.name for path in CHECKOUT.glob("*/__init__.py"))
    missing = []
    for page in [README, *PAGES]:
        paths = re.findall(rf"`((?:{packages}|templates)/[\w/.]+)`", prose(page))
        missing += [path for path in paths if not (CHECKOUT / path).exists()]
        for name, path in re.findall(r"\[`(\w+)`\]\(([^)]+\.py)\)", prose(page)):
            if not re.search(rf"(def|class) {name}\b|\n{name} = ", (page.parent / path).read_text()):
                missing.append(f"{name} in {path}")
    assert missing == []


def test_every_page_is_filed_by_its_reader_and_listed_in_the_readme():
    assert {page.parent.name for page in PAGES} == {"guides", "rules", "operating", "developing"}
    assert set(PAGES) - {target for target, _ in links(README)} == set()


def test_the_choices_are_numbered_without_a_gap_or_a_repeat():
    rows = re.findall(r'<a id="c(\d+)"></a>(\d+)', CHOICES.read_text())
    assert rows
    assert sorted((int(anchor), int(shown)) for anchor, shown in rows) == [
        (number, number) for number in range(1, len(rows) + 1)
    ]


def test_each_choice_is_linked_from_the_page_that_states_it():
    rows = re.findall(r'<a id="(c\d+)"></a>\d+ \| \[.+?\]\(([^)#]+)', CHOICES.read_text())
    assert len(rows) == CHOICES.read_text().count("<a id=")
    unlinked = [
        anchor for anchor, page in rows if (CHOICES, anchor) not in links((CHOICES.parent / page).resolve())
    ]
    assert unlinked == []


def test_a_link_to_a_choice_shows_the_number_that_it_leads_to():
    shown = [
        link for page in PAGES for link in re.findall(r"(\d*)\)?\]\([./\w]*choices\.md#c(\d+)\)", prose(page))
    ]
    assert shown
    assert [(label, anchor) for label, anchor in shown if label != anchor] == []
