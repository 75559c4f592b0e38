"""Run the monthly Net Benefits Test, and publish its threshold (3.3A.4)."""
