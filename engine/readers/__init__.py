"""From bytes and frames to checked input tables."""
