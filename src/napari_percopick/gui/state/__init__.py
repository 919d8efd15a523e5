"""What is open, with which settings and edits, and the result. Layers and panels follow it."""
