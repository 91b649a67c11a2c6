"""Speed and memory of the ward: its viewers, and its look back."""
