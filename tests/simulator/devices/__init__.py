"""One module for each class of device."""
