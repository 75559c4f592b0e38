"""Provide the commands that run a whole installation: `serve`, `demo` and `bench`."""
