"""Grant and revoke PJM's special approvals."""
