"""Connect the apps to each other, once, at start-up. Importing a module of an app connects nothing."""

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
