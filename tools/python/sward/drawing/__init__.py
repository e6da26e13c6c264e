"""The panels of figures, one module for each subject."""
