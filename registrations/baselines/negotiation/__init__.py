"""Agree or determine an alternative CBL (3.3A.2.01)."""
