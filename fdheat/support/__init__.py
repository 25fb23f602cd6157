"""What every room needs: errors, estimates, limits, files and text."""
