"""Assemble the apps into one installation: settings, URLs, wiring, the command and the demo."""
