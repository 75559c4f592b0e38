"""Receive, store, read and write the files that users send and download."""
