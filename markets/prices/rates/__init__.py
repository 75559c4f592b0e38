"""Enter Net Benefits thresholds and reserve rates."""
