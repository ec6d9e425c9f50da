"""Whether a case has a plan, and if not, why."""
