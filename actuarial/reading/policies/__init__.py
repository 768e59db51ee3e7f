"""From a table with a row a policy to a book, with no loop over policies."""
