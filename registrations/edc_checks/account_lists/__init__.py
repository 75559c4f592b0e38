"""An EDC's own list of accounts, and how its pending registrations compare with that."""
