"""What every layer uses, and that knows no physics."""
