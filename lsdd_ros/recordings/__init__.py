"""Sound files, tables, bags and EasyCom, read as streams of events and written back."""
