"""Keep what some baseline methods read besides load: generator output, manual baselines and samples."""
