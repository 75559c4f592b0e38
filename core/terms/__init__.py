"""Show dated terms as timelines, and withdraw their entries."""
