"""What a correction did: metrics against true reads or a reference, or with neither, and the report."""
