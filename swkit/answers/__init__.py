"""What to quote, and why: the rule, the searches and the diagnostics. No sentence is made here."""
