"""Where a compiled CLASS keeps the members of its structs. A wrong layout would crash the process."""
