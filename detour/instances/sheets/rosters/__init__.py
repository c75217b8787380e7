"""What rosters and weekly sheets say: days of the week, breaks and ways of travelling."""
