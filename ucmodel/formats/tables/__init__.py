"""One tolerant reader of tables: bytes to text, text to cells, cells to typed columns."""
