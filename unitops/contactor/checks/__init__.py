"""What a solved reactor is judged by: correlations' ranges, physical margins and its balances."""
