"""An experiment's cached files, and what the rules' scripts do with them."""
