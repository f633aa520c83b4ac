"""Results as files for other programs: JSON, CSV and calendars."""
