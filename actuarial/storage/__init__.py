"""Writing files: saved fits and scenario sets, tables, and folders of them."""
