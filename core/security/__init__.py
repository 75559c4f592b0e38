"""Own second factors, API tokens, sessions and rate limits. See docs/operating/security.md."""
