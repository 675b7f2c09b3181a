"""What each column is, and the table in the form that the other stages take."""
