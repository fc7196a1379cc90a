"""Full incremental dynamic analysis of a study: the reference for the shortcut."""
