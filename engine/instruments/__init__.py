"""The first step of a run, taken once: names become ids, and terms become arrays."""
