"""Hold settlements under review, and suspend a CSP whose settlements are disallowed (3.3A.7, 3.3A.8)."""
