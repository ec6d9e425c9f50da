"""Lower bounds that holding for every plan of the whole case."""
