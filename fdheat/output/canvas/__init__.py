"""What all plots share: figures, fonts, colours, labels and curves."""
