"""The words that every part shares: settings, options, records and errors."""
