"""What all plots and printed tables share: style, colours, fonts, progress."""
