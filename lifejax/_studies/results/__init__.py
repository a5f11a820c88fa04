"""What a study found: records, measures, tables and files."""
