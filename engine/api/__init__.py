"""The public functions and classes, which `lastro` itself exports."""
