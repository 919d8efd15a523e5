"""The contamination mask: padding, carbon, foil and ice."""
