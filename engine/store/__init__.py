"""DuckDB for inputs and the list of runs, Parquet for results. Nothing is ever overwritten."""
