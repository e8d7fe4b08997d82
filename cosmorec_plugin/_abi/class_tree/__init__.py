"""The sources of a CLASS or a fork: finding them, fetching them, and building them. None of this loads classy."""
