"""From the true stock to the perceived one."""
