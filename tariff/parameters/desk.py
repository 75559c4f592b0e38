"""Define the numbers of invitations, API tokens, reminders and digests."""

from tariff.parameters import OUR_CHOICE, Definition

# fmt: off
DEFINITIONS = [
    Definition("invitation_days", 7, "days", OUR_CHOICE, "How long an invitation's link works", 1, 90),
    Definition("token_days", 365, "days", OUR_CHOICE,
               "How long an API token works, unless its owner chooses otherwise", 1, 3650),
    Definition("first_token_warning_days", 30, "days", OUR_CHOICE,
               "How long before an API token expires its owner is first warned", 1, 365),
    Definition("last_token_warning_days", 7, "days", OUR_CHOICE,
               "How long before an API token expires its owner is last warned", 1, 365),
    Definition("first_reminder_days", 3, "business days", OUR_CHOICE,
               "How long before a deadline its first reminder goes out", 1, 30),
    Definition("last_reminder_days", 1, "business days", OUR_CHOICE,
               "How long before a deadline its last reminder goes out", 1, 30),
    Definition("digest_minutes", 30, "minutes", OUR_CHOICE,
               "The least time between two digests to one user", 1, 1440),
]
# fmt: on
