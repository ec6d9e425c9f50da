"""Maps, tables, charts and printouts, for the commands and the terminal interface alike."""
