"""Running the checks and studies that the files of the validation folder describe."""
