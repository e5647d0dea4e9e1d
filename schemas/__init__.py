"""Every table's columns, types and row rules, declared once. No I/O and no pricing."""
