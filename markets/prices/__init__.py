"""Store PJM's locational marginal prices (LMPs), zonal loads and fuel prices."""
