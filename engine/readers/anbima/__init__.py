"""ANBIMA's market files. Each reader gives None for a file that is not its own."""
