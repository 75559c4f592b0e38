"""Declare emergency events and tests, notify the CSPs, and keep the inputs that events rest on."""
