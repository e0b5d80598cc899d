"""The longer sections of Compare and People."""
