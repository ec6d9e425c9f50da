"""The default method: a search over sites, dates and homing together, beside a lower bound."""
