"""Each verb's result: its released fields, its sentence and its tables."""
