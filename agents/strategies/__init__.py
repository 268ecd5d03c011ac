"""How an agent turns its plans into an offer."""
