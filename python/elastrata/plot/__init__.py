"""Pictures by matplotlib. Each function returns its figure, to show, save or change."""
