"""Use the database beyond the ORM's everyday calls: bulk writes, locks, search indexes and triggers."""
