"""Show a registration under review, a flagged one, and a referral. Other scenes' denials open a CSP's."""

from django.core.files.base import ContentFile

from compliance.reviews.forms import OpeningForm
from config.demo.director import Director, Scene

ERRATIC = (0.3, 0.55, 1.0, 0.4, 0.2, 0.95, 0.5, 0.35, 1.0, 0.45)


def quarries_that_deviate(demo: Director) -> Scene:
    yield demo.at(-12)
    reviewed, flagged = (
        demo.register(demo.location("Granite Ridge Aggregates", name, kw))
        for name, kw in (("Granite Ridge crusher", 450), ("Granite Ridge wash plant", 220))
    )
    yield demo.at(-8)
    demo.dispatch(flagged, ERRATIC, first_hour=10)
    yield from demo.submit(reviewed, ERRATIC, first_hour=10)
    yield demo.at(-5)
    grounds = "It deviated in 7 of 10 hours, and its load falls in the same way on days without a dispatch."
    review = OpeningForm.submit(demo.by("pjm"), {"registration": reviewed, "grounds": grounds})
    yield demo.at(-1)
    demo.act(
        "csp",
        "give_evidence",
        review,
        comment="Here is the shift log. The operator's curtailment orders will follow.",
        documents=[ContentFile(b"Generated for the demo: a shift log.", "shift-log.txt")],
        more_to_come=True,
    )


def denials_are_counted(demo: Director) -> Scene:
    """Count denials while the CSP is over the limit, since later submissions can bring it back under."""
    yield demo.at(-4)
    demo.pass_deadlines()


def an_edc_is_referred(demo: Director) -> Scene:
    yield demo.at(-3)
    values = {"organisation": demo.users["edc"].organisation, "grounds": "Its denials are often contested."}
    review = OpeningForm.submit(demo.by("pjm"), values)
    yield demo.at(-1)
    demo.act(
        "pjm", "refer", review, body="market_monitor", comment="One denial cites an outage that had ended."
    )
    demo.act("pjm", "close", review, comment="The Market Monitor takes it from here.")
