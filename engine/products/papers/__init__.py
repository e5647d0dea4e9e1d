"""Every other fixed-income paper: entries of one cash-flow model."""
