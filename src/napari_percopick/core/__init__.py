"""Plain data that every part shares: settings, stored classes, picks, edits and errors."""
