"""Why a price is what it is, why a NAV moved, and what would move it. All of it is pure."""
