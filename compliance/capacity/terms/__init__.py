"""Enter and show each Delivery Year's accreditation, and its zones' Net CONE and auction prices."""
