"""Who gets in, how often, and what the database itself refuses. See docs/operating/security.md."""
