"""The p-median problem with continuous demand."""
