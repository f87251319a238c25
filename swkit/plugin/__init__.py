"""What plugins are made of: protocols, parameters, hooks and the registry."""
