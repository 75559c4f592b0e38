"""Connect the apps to each other, once, at start-up. Importing a module of an app connects nothing.

A lower app cannot import a higher one, so whatever crosses upward is listed here. To see what follows
an act, start with `signals`. To see what a changed reading or price recalculates, start with `invalidation`.
"""

from config.wiring import (
    audit,
    database,
    files,
    invalidation,
    jobs,
    pages,
    signals,
    sources,
    terms,
    workflows,
)


def connect() -> None:
    database.connect()
    workflows.connect()
    signals.connect()
    sources.connect()
    invalidation.connect()
    jobs.connect()
    pages.connect()
    files.connect()
    terms.connect()
    audit.connect()
