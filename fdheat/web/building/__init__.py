"""Making a section by pointing: its sketch, and the changes that clicks on that make to its text."""
