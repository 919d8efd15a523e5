"""The rule scans an image of ridges, and each long cluster is traced into axes."""
