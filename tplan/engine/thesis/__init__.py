"""The method of P. de S. Ronchetti's 1981 thesis, one module a step. docs/thesis-method.md describes it."""
