"""Lower bounds that hold for every plan of the whole case."""
