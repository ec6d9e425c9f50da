"""tplan's methods beside HiGHS on the same cases: `python -m tests.benchmarks.solvers --help`."""
