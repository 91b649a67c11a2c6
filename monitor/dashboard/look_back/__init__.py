"""What has been monitored, seen again while monitoring goes on."""
