"""Methods that find designs and prove nothing."""
