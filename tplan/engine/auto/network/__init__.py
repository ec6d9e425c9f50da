"""The case as flat arrays: cohorts of demand, candidate sites, and the priced arcs between them."""
