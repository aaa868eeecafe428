"""Tables with a header and a record on each row, whatever the records are."""
