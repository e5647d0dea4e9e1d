"""LTN, NTN-F, LFT, NTN-B and NTN-C, exact to the Treasury's rounding."""
