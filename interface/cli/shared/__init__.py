"""What several commands use. Each other name beside this folder is a command."""
