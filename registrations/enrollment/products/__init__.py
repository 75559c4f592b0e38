"""Keep PJM's capacity products and Zonal Winter Weather Adjustment Factors (ZWWAFs)."""
