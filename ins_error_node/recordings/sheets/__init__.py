"""Sheets of numbers under anyone's headings: CSV files, and the fields of home-made messages."""
