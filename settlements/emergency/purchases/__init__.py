"""Keep buyers' net purchases, by which emergency costs are allocated."""
