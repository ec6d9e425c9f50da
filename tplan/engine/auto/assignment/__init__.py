"""The assignment subproblem: who is served by whom, given the sites and dates."""
