"""The config: read once, checked once, typed from then on."""
