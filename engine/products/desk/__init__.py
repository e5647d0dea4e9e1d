"""Everything that is neither a federal bond nor a paper: quoted assets and derivatives."""
