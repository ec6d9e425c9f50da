"""From sites and dates to whole subscribers on the original cells."""
