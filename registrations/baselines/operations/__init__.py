"""Track lasting changes in how a site operates, which can make its baseline unfit (3.3A.2(c))."""
