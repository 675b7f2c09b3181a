"""A Student-t mixture over observed values, fitted by EM."""
