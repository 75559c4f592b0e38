"""Connect the apps to each other, once, at start-up. Importing a module of an app connects nothing."""

from config.wiring import files, pages, signals, terms, workflows


def connect() -> None:
    workflows.connect()
    signals.connect()
    pages.connect()
    files.connect()
    terms.connect()
