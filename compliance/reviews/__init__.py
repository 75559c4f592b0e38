"""Review participants and registrations, and record referrals (3.3A.8)."""
