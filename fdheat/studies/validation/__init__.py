"""Running the checks that the files of validation/checks describe."""
