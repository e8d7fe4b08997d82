"""The source of a CLASS or a fork: finding it, reading its headers, and building it. None of this loads classy."""
