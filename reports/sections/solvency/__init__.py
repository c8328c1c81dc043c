"""The main report's chapters on Solvency II and IFRS 17."""
