"""Record what the market dispatched or cleared."""
