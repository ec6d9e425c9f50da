"""Studies: comparisons, sweeps and regret."""
