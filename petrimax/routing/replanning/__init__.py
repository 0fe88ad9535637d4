"""From an earlier plan and news about sailings to what is left to plan."""
