"""The rule scans the levelled micrograph, and its clusters become outlined objects."""
