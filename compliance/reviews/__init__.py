"""Reviews of participants and registrations, and referrals (3.3A.8)."""
