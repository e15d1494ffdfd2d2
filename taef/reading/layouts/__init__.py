"""From columns of numbers and times to series on their calendars."""
