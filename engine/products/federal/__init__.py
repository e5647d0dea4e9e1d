"""The five federal bonds whose names state their terms, and whose rounding is official."""
