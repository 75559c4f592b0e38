"""Connect the apps to each other, once, at start-up. Importing a module of an app connects nothing."""

from config.wiring import signals


def connect() -> None:
    signals.connect()
