"""The frozen values that every question returns."""
