"""The third step of a run: find each cell's mark by the policy's rules, and call its pricer."""
