"""Tables for people and for other programs."""
