"""Bank and corporate paper, repos, bonds abroad and swap legs. `pricing.py` has the formula."""
