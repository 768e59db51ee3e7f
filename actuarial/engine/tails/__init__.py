"""The distribution of a book's value, for its quantiles and expected shortfalls."""
