"""Reading job files and graphs from their bytes. Nothing here opens a path."""
