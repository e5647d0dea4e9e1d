"""B3's futures, and the trades that B3 turns into futures."""
