from cosmorec_plugin.adapters.cosmosis import execute, setup  # noqa: F401
