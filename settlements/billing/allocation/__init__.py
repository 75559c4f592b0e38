"""Charge each hour's energy credits to the load that benefits (3.3A.5(d))."""
