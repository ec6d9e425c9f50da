"""Reading and writing: cases, tables, layers, plans and GIS data."""
