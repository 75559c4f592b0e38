"""Manage users: signing in, invitations, and what an organisation's administrator may change."""
