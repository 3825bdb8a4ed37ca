"""What a run tells its user: the report as text and JSON, tables, pictures and pages."""
