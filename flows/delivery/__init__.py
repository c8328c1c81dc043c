"""Getting an approved version to its readers, and a failure to the operators."""
