"""For faint copies of one molecule: the rule scans a map of matches with 2-D classes."""
