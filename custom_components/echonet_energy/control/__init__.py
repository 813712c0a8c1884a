"""Who may command a device, and the promise that whatever we start, we end."""
