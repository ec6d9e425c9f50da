"""The line-printer pages of chapter VI of the thesis."""
