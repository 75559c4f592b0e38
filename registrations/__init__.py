"""Keep customers, locations and their registrations, with the baselines that measure them."""
