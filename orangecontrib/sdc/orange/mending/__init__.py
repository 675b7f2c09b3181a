"""Mend Columns: text and categories read as the numbers, dates or choices that they are."""
