"""Whether a source of fixes is to be believed."""
