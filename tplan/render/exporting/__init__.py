"""A plan as files for a GIS, a spreadsheet or a browser."""
