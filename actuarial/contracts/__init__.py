"""What is paid and when, and the interest at which it is discounted."""
