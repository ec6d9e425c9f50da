"""From a population map or a table of addresses to a case that solves."""
