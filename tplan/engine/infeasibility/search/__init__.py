"""Some plan, or a proof that there is none, for a case too large for one program."""
